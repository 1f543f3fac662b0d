package io.roostkv.server.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigFileTest {
  @TempDir private Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void aFileIsReadAsPeopleSaveIt(String encoding) throws IOException {
    String text =
        "\ufeff# café\r\n\r\n  MaxMemory\t2GB \r\nrequirepass \"two words\"\r\nsave 60 1\r\nsave 5 9\r\nSLAVE-PRIORITY 7\r\nhz 10\r\noom-score-adj yes";
    ConfigFile read =
        ConfigFile.read(Files.write(folder.resolve("roost.conf"), text.getBytes(encoding)));
    assertEquals(
        Map.of(
            "maxmemory",
            "2GB",
            "requirepass",
            "two words",
            "save",
            "60 1 5 9",
            "replica-priority",
            "7",
            "hz",
            "10"),
        read.settings());
    assertEquals(Set.of("oom-score-adj"), read.ignored());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      tls-ca-cert-dir /ca   | cannot honour the security setting 'tls-ca-cert-dir'
      requirepas x          | unknown setting 'requirepas'
      port 6379 # usual     | port takes one value
      requirepass "open     | its quotes do not balance
      """)
  void aFaultNamesItsLine(String line, String cause) throws IOException {
    Path file = Files.writeString(folder.resolve("roost.conf"), "\n" + line);
    assertThatThrownBy(() -> ConfigFile.read(file))
        .hasMessageContainingAll("roost.conf, line 2: ", cause);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-16LE", "UTF-16BE", "UTF-32LE"})
  void aWideEncodingWithoutItsMarkIsRefusedInEveryKindOfFile(String encoding) throws IOException {
    Path file = Files.write(folder.resolve("file"), "user ada\n".getBytes(encoding));
    for (Consumer<Path> reader :
        List.<Consumer<Path>>of(ConfigFile::read, ConfigFile::readSecret, AclFile::read)) {
      assertThatThrownBy(() -> reader.accept(file))
          .hasMessageContainingAll(file.toString(), "NUL byte", "save it as UTF-8");
    }
  }

  @Test
  void aFileThatBeliesItsMarkIsRefused() throws IOException {
    Path file = Files.write(folder.resolve("file"), HexFormat.of().parseHex("fffe610000d86200"));
    assertThatThrownBy(() -> ConfigFile.readSecret(file))
        .hasMessageContaining("not in the encoding that its byte-order mark states");
  }

  @Test
  void includesAreReadInTheOrderOfTheirNamesAndRulesAddUp() throws IOException {
    Files.writeString(folder.resolve("b.part"), "port 2\nsave 2 2");
    Files.writeString(folder.resolve("a.part"), "port 1\nsave \"\"\nsave 1 1");
    Path file =
        Files.writeString(folder.resolve("roost.conf"), "save 9 9\ninclude " + folder + "/*.part");
    assertEquals(Map.of("port", "2", "save", "1 1 2 2"), ConfigFile.read(file).settings());
  }

  @Test
  void settingsAreChangedAndReadBackAsInRedis() {
    try (var redis = new RealRedis("--databases", "3");
        var server = Servers.with("databases=3").start();
        var ours = new RespSocket(server.port());
        var theirs = new RespSocket(redis.port())) {
      for (String line :
          List.of(
              "CONFIG GET replicaof",
              "CONFIG GET slave-priority",
              "CONFIG SET hash-max-ziplist-value 1kb lua-time-limit 7 hz 20 maxmemory-clients 10%",
              "CONFIG GET hash-max-listpack-value",
              "CONFIG GET lua-time-limit",
              "CONFIG GET hz",
              "CONFIG GET maxmemory-clients",
              "CONFIG SET hz often",
              "CONFIG SET maxmemory-clients 101%",
              "CONFIG GET databases",
              "SELECT 2",
              "SELECT 3",
              "SWAPDB 0 3")) {
        assertEquals(theirs.say(line), ours.say(line), line);
      }
      for (String limit : List.of("replica 1mb 0 0", "pubsub 64kb 1k 5", "normal 20mb 0 0")) {
        List<List<String>> talk =
            List.of(
                List.of("CONFIG", "SET", "client-output-buffer-limit", limit),
                List.of("CONFIG", "GET", "client-output-buffer-limit"));
        assertEquals(theirs.pipeline(talk), ours.pipeline(talk));
      }
    }
  }

  @Test
  void dataInHighDatabasesOpensUnderAnySetting() {
    for (String databases : List.of("40", "40", "2", "40")) {
      try (var server =
              Servers.with("appendonly=yes databases=" + databases)
                  .set("dir", folder.toString())
                  .start();
          var client = new RespSocket(server.port())) {
        client.say("SELECT 15");
        client.say("SET k v");
        assertThat(client.info("keyspace")).containsKey("db15");
        assertEquals(databases.equals("40"), client.say("SELECT 39").equals("+OK"));
      }
    }
  }

  @Test
  void debiansFileStartsAndARewriteKeepsWhatChanged() throws IOException {
    Path stock = Path.of("/etc/redis/redis.conf");
    Program.require(Files.isReadable(stock), stock + " cannot be read");
    Path file = Files.copy(stock, folder.resolve("redis.conf"));
    for (String expected : List.of("0", "2147483648")) {
      try (var server =
              RoostServer.builder()
                  .configFile(file)
                  .set("port", "0")
                  .set("dir", folder.toString())
                  .start();
          var client = new RespSocket(server.port())) {
        assertEquals("[maxmemory, " + expected + "]", client.say("CONFIG GET maxmemory"));
        assertThat(client.say("CONFIG SET dir /tmp")).endsWith("immutable config");
        client.call("CONFIG", "SET", "maxmemory", "2gb", "masterauth", "a\"b\nport 1");
        assertEquals("+OK", client.say("CONFIG REWRITE"));
      }
    }
    assertThat(ConfigFile.read(file).settings())
        .containsEntry("masterauth", "a\"b\nport 1")
        .containsEntry("port", "6379");
  }
}
