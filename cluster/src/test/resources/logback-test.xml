<configuration>
  <appender name="console" class="ch.qos.logback.core.ConsoleAppender">
    <encoder>
      <pattern>%-5level %msg%n</pattern>
    </encoder>
  </appender>
  <!-- Ratis reports every call to a node that a test has stopped. -->
  <logger name="org.apache.ratis" level="OFF"/>
  <root level="ERROR">
    <appender-ref ref="console"/>
  </root>
</configuration>
