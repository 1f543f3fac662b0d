package io.roostkv.client.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the packaged shell, and compares its output with redis-cli's. */
class CliIT {
  private static final String SCRIPT =
      """
      flushall
      set k "a\\x00\\"b\\n é"
      get k
      get 'it\\'s'
      get "open
      mget k 1 2 3 4 5 6 7 8 9

      hset h f v g ''
      hgetall h
      sadd s 1 2
      smembers s
      smembers none
      hgetall none
      incr k
      multi
      mget k k
      hgetall h
      bf.add filter item
      exec
      info cluster
      """;

  @AutoClose private final RoostServer server = RoostServer.start();
  private final String port = "" + server.port();

  @ParameterizedTest
  @ValueSource(strings = {"-n 2", "--no-raw", "-3 --raw", "-3 --no-raw"})
  void printsWhatRedisCliPrints(String options) {
    String arguments = " -p " + port + " " + options;
    assertEquals(
        Program.runWithInput(SCRIPT, (Program.installed("redis-cli") + arguments).split(" ", -1)),
        Program.runWithInput(SCRIPT, Program.roost(("cli" + arguments).split(" ", -1))));
  }

  @Test
  void argumentsArriveAsBytesInAnyLocale() {
    String roost = Program.roost()[0];
    assertEquals(
        "OK\n",
        Program.run(
                "sh",
                "-c",
                "LC_ALL=C \"$0\" cli -p $1 set -k \"$(printf '\\303\\251\\377')\"",
                roost,
                port)
            .output());
    assertEquals(
        "\"\\xc3\\xa9\\xff\"\n",
        Program.run(Program.roost("cli", "-p", port, "--no-raw", "get", "-k")).output());
    assertThat(Program.run(Program.roost("cli", "-p", port, "stats")).output())
        .contains("Hits by probes: mean 1.00", "1 |####", "fullest");
    assertEquals(1, Program.run(Program.roost("cli", "-p", port, "-e", "nosuch")).status());
  }

  @Test
  void aMistypedOptionsValueIsNotShown() {
    assertThat(Program.run(Program.roost("cli", "--pas secret")).output())
        .contains("unknown option")
        .doesNotContain("secret");
  }

  @Test
  void onATerminalItHintsCompletesAndKeepsPasswordsOutOfTheHistory(@TempDir Path home)
      throws IOException {
    var terminal =
        new ProcessBuilder(
            Program.installed("script"),
            "-qec",
            // Without exec, dash would remain as the parent, and the Ctrl-C would kill it.
            "stty cols 120 rows 30; exec '" + Program.roost()[0] + "' cli -p " + port,
            "/dev/null");
    terminal.environment().putAll(Map.of("HOME", home.toString(), "TERM", "xterm"));
    try (var shell = new Program(terminal)) {
      String[][] dialogue = {
        {"", port + "> "},
        {"setra\t", "key offset value"},
        {"k 0 abc\r", "\\(integer\\) 3[^>]*> "},
        {"\"AUTH\" sesame\r", "\\(error\\)[^>]*> "},
        {"help @set\r", "SADD key member"},
        {"clear\r", "\\[2J"},
        {"select 1\r", "\\[1]> "},
        {"subscribe c\r", "\\(integer\\) 1"},
        {"\3", "not connected> "}
      };
      for (String[] step : dialogue) {
        shell.type(step[0]);
        shell.awaitOutput(step[1]);
      }
      shell.type("quit\r");
      assertEquals(0, shell.await().status());
    }
    assertThat(Files.readString(home.resolve(".roost_history")))
        .contains("SETRANGE k 0 abc")
        .doesNotContain("sesame");
  }

  @Test
  void everyCommandThatTakesAPasswordIsSecret() {
    assertThat(
            List.of(
                " auth x",
                "HELLO 3 AUTH u p",
                "config set port 1 requirepass p",
                "CONFIG SET masterauth \"p"))
        .allMatch(Shell::holdsSecret);
    assertThat(List.of("get auth", "hello 3", "config get table")).noneMatch(Shell::holdsSecret);
  }

  @Test
  void takesAValueFromStandardInputAndScans() {
    assertEquals(
        "OK\n",
        Program.runWithInput(
                "two\nlines\n", Program.roost("cli", "-p", port, "-x", "set", "user:1"))
            .output());
    Program.runWithInput("mset user:2 a other b", Program.roost("cli", "-p", port));
    assertEquals(
        "10\n", Program.run(Program.roost("cli", "-p", port, "strlen", "user:1")).output());
    assertThat(
            Program.run(
                    Program.roost(
                        "cli", "-p", port, "--scan", "--pattern", "user:*", "--count", "1"))
                .output()
                .lines())
        .containsExactlyInAnyOrder("user:1", "user:2");
  }

  @Test
  void itsOwnMessagesAreClear() {
    assertThat(Program.run(Program.roost("cli", "--version")).output()).matches("Roost \\d\\S+\n");
    assertThat(Program.run(Program.roost("cli", "--scna")).output())
        .contains("did you mean --scan?");
    assertThat(Program.run(Program.roost("cli", "--key", "k.pem", "ping")).output())
        .contains("go together");
    assertThat(Program.run(Program.roost("cli", "-p", port, "--tls", "ping")).output())
        .containsAnyOf("does not speak TLS", "is this the TLS port?");
  }
}
