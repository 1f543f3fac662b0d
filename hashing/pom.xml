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

  <artifactId>roost-hashing</artifactId>
  <name>Roost hashing</name>
  <description>Hash families, off-heap hash tables and the d-choice balancer.</description>

  <dependencies>
    <dependency>
      <groupId>com.dynatrace.hash4j</groupId>
      <artifactId>hash4j</artifactId>
      <version>0.31.0</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-source-plugin</artifactId>
      </plugin>
      <plugin>
        <artifactId>maven-javadoc-plugin</artifactId>
        <configuration>
          <sourceFileExcludes>
            <exclude>**/Balancer.java</exclude>
            <exclude>**/Bits.java</exclude>
            <exclude>io/roostkv/cuckoo/**</exclude>
            <exclude>io/roostkv/memory/**</exclude>
          </sourceFileExcludes>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <!-- The public classes, as docs/configuration.md names them. .ci/api-check runs this. -->
    <profile>
      <id>api-check</id>
      <build>
        <plugins>
          <plugin>
            <groupId>com.github.siom79.japicmp</groupId>
            <artifactId>japicmp-maven-plugin</artifactId>
            <configuration>
              <parameter>
                <includes>
                  <include>io.roostkv.hashing.Named</include>
                  <include>io.roostkv.hashing.Registry</include>
                  <include>io.roostkv.hashing.family</include>
                  <include>io.roostkv.hashing.table</include>
                  <include>io.roostkv.hashing.memory</include>
                  <include>io.roostkv.hashing.sketch</include>
                  <include>io.roostkv.hashing.projection</include>
                  <include>io.roostkv.hashing.catalog</include>
                  <include>io.roostkv.hashing.check</include>
                </includes>
                <!-- The allocator's insides, which are in the internal io.roostkv.memory. CHANGELOG.md names them. -->
                <excludes>
                  <exclude>io.roostkv.hashing.memory.ByteSource</exclude>
                  <exclude>io.roostkv.hashing.memory.PagedBytes</exclude>
                  <exclude>io.roostkv.hashing.memory.PagedLines</exclude>
                  <exclude>io.roostkv.hashing.memory.PagePool#release(long,java.lang.Runnable)</exclude>
                </excludes>
                <!-- A table of the last release extends it. -->
                <ignoreMissingClassesByRegularExpressions>
                  <ignoreMissingClassesByRegularExpression>io.roostkv.hashing.memory.PagedLines</ignoreMissingClassesByRegularExpression>
                </ignoreMissingClassesByRegularExpressions>
              </parameter>
            </configuration>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
