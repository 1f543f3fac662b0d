<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.roostkv</groupId>
    <artifactId>roost</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>roost-examples</artifactId>
  <packaging>pom</packaging>
  <name>Roost examples</name>
  <description>Builds the projects in this folder as users would, from the installed artifacts. It runs with -Pslow.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <invoker.skip>true</invoker.skip>
  </properties>

  <!-- These are installed in the local repository first. -->
  <dependencies>
    <dependency>
      <groupId>io.roostkv</groupId>
      <artifactId>roost-junit</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.roostkv</groupId>
      <artifactId>roost-spring-boot</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.roostkv</groupId>
      <artifactId>roost-testcontainers</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>io.roostkv</groupId>
      <artifactId>roost-cluster</artifactId>
      <version>${project.version}</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-invoker-plugin</artifactId>
        <version>3.10.1</version>
        <configuration>
          <projectsDirectory>${project.basedir}</projectsDirectory>
          <pomIncludes>*/pom.xml</pomIncludes>
          <cloneProjectsTo>${project.build.directory}/projects</cloneProjectsTo>
          <goals>test</goals>
          <streamLogsOnFailures>true</streamLogsOnFailures>
          <!-- Maven itself runs too briefly to gain from the optimising compiler. -->
          <mavenOpts>-XX:TieredStopAtLevel=1 -XX:+UseSerialGC</mavenOpts>
        </configuration>
        <executions>
          <execution>
            <goals>
              <goal>install</goal>
              <goal>run</goal>
            </goals>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>slow</id>
      <properties>
        <invoker.skip>${skipTests}</invoker.skip>
      </properties>
    </profile>
    <!-- It uses the image that the tests in dist have built. -->
    <profile>
      <id>docker</id>
      <properties>
        <invoker.skip>${skipTests}</invoker.skip>
        <invoker.test>spring-boot,vector-stores</invoker.test>
        <invoker.invokerPropertiesFile>invoker-docker.properties</invoker.invokerPropertiesFile>
      </properties>
    </profile>
  </profiles>
</project>
