package io.roostkv.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.config.Settings;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The packaged server, started as a user starts it. */
class LauncherIT {
  private static final String READY =
      "ready to accept connections on 127.0.0.1:(\\d+) \\(transport";

  @Test
  void servesRedisToolsAndStopsCleanlyOnSigterm() {
    try (var server =
        Program.start(
            Program.roost("server", "--port", "0", "--metrics-port", "0", "--maxclients", "100"))) {
      String port = server.awaitOutput(READY).group(1);
      String cli = Program.installed("redis-cli");
      assertEquals("OK\n", Program.run(cli, "-p", port, "SET", "k", "two words").output());
      assertEquals("two words\n", Program.run(cli, "-3", "-p", port, "GET", "k").output());
      Program.Ending benchmark =
          Program.run(
              Program.installed("redis-benchmark"),
              "-p",
              port,
              "-q",
              "-n",
              "2000",
              "-P",
              "8",
              "-t",
              "ping,set,get,incr,mset");
      assertThat(benchmark.status()).isZero();
      assertThat(benchmark.output())
          .contains("MSET (10 keys)")
          .doesNotContainIgnoringCase("warning", "error");
      Program.Ending ending = server.terminate();
      assertThat(ending.status()).isZero();
      assertThat(ending.output()).hasLineCount(2).endsWith("Stopped\n");
    }
  }

  @Test
  void aFlagBeatsTheEnvironment() {
    var builder = new ProcessBuilder(Program.roost("server", "--port", "0", "--shards", "7"));
    builder
        .environment()
        .putAll(
            Map.of(
                "ROOST_SHARDS",
                "9",
                "ROOST_TABLE",
                "linear",
                "ROOST_METRICS_PORT",
                "off",
                "ROOST_REQUIREPAS",
                "x"));
    try (var server = new Program(builder);
        var client = new RespSocket(Integer.parseInt(server.awaitOutput(READY).group(1)))) {
      assertEquals("[shards, 7, table, linear]", client.say("CONFIG GET shards table"));
      assertThat(server.output()).contains("have no effect: ROOST_REQUIREPAS\n");
      client.write("SHUTDOWN\r\n");
      assertThat(server.await().status()).isZero();
    }
  }

  @Test
  void helpListsEverySetting() {
    Program.Ending help = Program.run(Program.roost("server", "--help"));
    assertThat(help.status()).isZero();
    Settings.all()
        .forEach(setting -> assertThat(help.output()).contains(" --" + setting.name() + "="));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      serve                 | unknown command 'serve' (did you mean server?)
      server --tabel linear | unknown option '--tabel' (did you mean --table?)
      server --hash md5     | invalid --hash 'md5': must be one of siphash,
      server --port 70000   | invalid --port '70000': must be a whole number from 0 to 65535
      server --port         | Missing required parameter for option '--port'
      """)
  void wrongUsageGetsOneLine(String arguments, String message) {
    Program.Ending ending = Program.run(Program.roost(arguments.split(" ", -1)));
    assertThat(ending.status()).isEqualTo(2);
    assertThat(ending.output()).hasLineCount(1).startsWith("roost: " + message);
  }

  @ParameterizedTest
  @CsvSource({"server, --requirepas=secret", "server, --requirepas secret"})
  @Tag("slow")
  void aMistypedOptionsValueIsNotShown(String program, String argument) {
    assertThat(Program.run(Program.roost(program, argument)).output())
        .contains("unknown option")
        .doesNotContain("secret");
  }

  @ParameterizedTest
  @ValueSource(strings = {"cli -p --pass=secret", "cli -p redis://:secret@host"})
  @Tag("slow")
  void norIsAnArgumentThatIsInTheWrongPlace(String arguments) {
    Program.Ending ending = Program.run(Program.roost(arguments.split(" ", -1)));
    assertThat(ending.status()).isNotZero();
    assertThat(ending.output()).doesNotContain("secret");
  }

  @Test
  void aPortInUseGetsOneLine() {
    try (var other = RoostServer.start()) {
      Program.Ending ending =
          Program.run(
              Program.roost(
                  "server",
                  "--port",
                  "0",
                  "--maxclients",
                  "9",
                  "--metrics-port",
                  "" + other.port()));
      assertThat(ending.status()).isEqualTo(1);
      assertThat(ending.output()).hasLineCount(1).contains("in use", "choose another metrics-port");
    }
  }
}
