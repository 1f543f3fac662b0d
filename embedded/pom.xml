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

  <artifactId>roost-embedded</artifactId>
  <name>Roost embedded</name>
  <description>The server as one jar that changes nothing else on the class path.</description>

  <dependencies>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
    </dependency>
    <!-- These are copied into the jar with their libraries, and PrivateClassLoader loads them from there. -->
    <dependency>
      <groupId>io.roostkv</groupId>
      <artifactId>roost-server</artifactId>
      <version>${project.version}</version>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>io.roostkv</groupId>
      <artifactId>roost-search</artifactId>
      <version>${project.version}</version>
      <scope>runtime</scope>
      <optional>true</optional>
    </dependency>
    <dependency>
      <groupId>org.jspecify</groupId>
      <artifactId>jspecify</artifactId>
      <version>1.0.1</version>
      <scope>provided</scope>
    </dependency>

    <dependency>
      <groupId>io.roostkv</groupId>
      <artifactId>roost-testing</artifactId>
      <version>${project.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <groupId>org.codehaus.mojo</groupId>
        <artifactId>build-helper-maven-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-dependency-plugin</artifactId>
        <configuration>
          <includeScope>runtime</includeScope>
          <!-- These are shared with the application, or never used. -->
          <excludeArtifactIds>
            slf4j-api, annotations, commons-lang3, error_prone_annotations, prometheus-metrics-exposition-formats,
            netty-codec-dns, netty-codec-haproxy, netty-codec-http2, netty-codec-marshalling, netty-codec-memcache,
            netty-codec-mqtt, netty-codec-protobuf, netty-codec-redis, netty-codec-smtp, netty-codec-socks,
            netty-codec-stomp, netty-codec-xml, netty-handler-proxy, netty-handler-ssl-ocsp, netty-resolver-dns,
            netty-resolver-dns-classes-macos, netty-resolver-dns-native-macos, netty-transport-rxtx,
            netty-transport-sctp, netty-transport-udt
          </excludeArtifactIds>
          <overWriteReleases>true</overWriteReleases>
          <silent>true</silent>
        </configuration>
        <executions>
          <execution>
            <id>default</id>
            <phase>none</phase>
          </execution>
          <execution>
            <id>private-copy</id>
            <phase>prepare-package</phase>
            <goals>
              <goal>unpack-dependencies</goal>
            </goals>
            <configuration>
              <outputDirectory>${project.build.outputDirectory}/META-INF/roost</outputDirectory>
              <!--
                JNA's libraries are left out for the platforms that Lua lacks. Each type's module has a list of
                services under the same name, so this module's resources have one for all.
              -->
              <excludes>
                io/roostkv/server/spi/**, io/roostkv/server/Roost*, io/roostkv/server/Faults*, io/roostkv/server/cli/**,
                **/module-info.class, **/*LICENSE*, **/*NOTICE*, META-INF/MANIFEST.MF, META-INF/maven/**,
                META-INF/services/io.roostkv.server.type.TypeModule, META-INF/versions/*/com/**,
                META-INF/native-image/**, com/sun/jna/aix-*/**, com/sun/jna/*bsd-*/**,
                com/sun/jna/sunos-*/**, com/sun/jna/linux-ppc*/**, com/sun/jna/linux-*64el/**,
                com/sun/jna/linux-loongarch64/**, com/sun/jna/linux-riscv64/**, com/sun/jna/linux-s390x/**
              </excludes>
              <fileMappers>
                <fileMapper implementation="org.codehaus.plexus.components.io.filemappers.RegExpFileMapper">
                  <pattern>\.class$</pattern>
                  <replacement>.classdata</replacement>
                </fileMapper>
              </fileMappers>
            </configuration>
          </execution>
          <execution>
            <id>licences</id>
            <phase>prepare-package</phase>
            <goals>
              <goal>unpack-dependencies</goal>
            </goals>
            <configuration>
              <outputDirectory>${project.build.outputDirectory}/META-INF/licenses</outputDirectory>
              <includes>**/*LICENSE*, **/*NOTICE*, **/COPYRIGHT, META-INF/AL2.0</includes>
              <useSubDirectoryPerArtifact>true</useSubDirectoryPerArtifact>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <!-- The tests run the jar in JVMs of their own, so they need no module path. -->
      <plugin>
        <artifactId>maven-compiler-plugin</artifactId>
        <executions>
          <execution>
            <id>default-testCompile</id>
            <configuration>
              <useModulePath>false</useModulePath>
            </configuration>
          </execution>
        </executions>
      </plugin>
      <plugin>
        <artifactId>maven-failsafe-plugin</artifactId>
        <configuration>
          <useModulePath>false</useModulePath>
        </configuration>
      </plugin>
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
      </plugin>
    </plugins>
  </build>
</project>
