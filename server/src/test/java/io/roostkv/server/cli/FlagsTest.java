package io.roostkv.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.config.Settings;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class FlagsTest {
  private static final String SECRET = "hunter2";

  @TempDir private Path folder;

  /** A bar separates the arguments. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "--save|\"\"",
        "--save|''",
        "--save|60 1|--save|9|9",
        "--save|--timeout|7",
        "--timeout|7|--save",
        "--save 60 1",
        "--save \"\"",
        "--SAVE|\"60\" '1'",
        "--masterauth|--timeout",
        "--masterauth|-h",
        "--masterauth|\"\"",
        "--masterauth|two words",
        "--masterauth \"two words\\x21\"",
        "--masterauth|a=b|--masteruser|@file",
        "--masterauth|pom.xml",
        "--slave-priority|5|--replica-priority|6",
        "--client-output-buffer-limit|\"pubsub\" 1mb 0 0|--client-output-buffer-limit|normal|1k|0|0",
        "--notify-keyspace-events||--dbfilename|my dump@1.rdb"
      })
  void flagsMeanWhatTheyMeanToRedis(String line) {
    String[] arguments = line.split("\\|", -1);
    var config = new Config(read(Map.of(), arguments).settings());
    try (var redis = RealRedis.newest("redis", arguments);
        var client = new RespSocket(redis.port())) {
      List<Flags.Flag> flags = Flags.parse(List.of(arguments)).flags();
      assertThat(flags).isNotEmpty();
      for (Flags.Flag flag : flags) {
        assertEquals(
            client.call("CONFIG", "GET", flag.name()).get(1).text().replaceAll("slave \\d+", ""),
            config.text(Settings.named(flag.name()).orElseThrow()).replaceAll("slave \\d+", ""));
      }
    }
  }

  @Test
  void theFileBeatsAnImagesDefaultsAndLosesToTheUsersVariables() throws IOException {
    Path file = Files.writeString(folder.resolve("roost.conf"), "dir /mine\ntimeout 1\nsave 1 1");
    Map<String, String> variables =
        Map.of(
            "ROOST_DEFAULT_DIR", "/data",
            "ROOST_DEFAULT_BIND", "0.0.0.0",
            "ROOST_DEFAULT_PORT", "1",
            "ROOST_TIMEOUT", "2",
            "ROOST_SAVE", "\"\"");
    assertEquals(
        Map.of("dir", "/mine", "bind", "0.0.0.0", "port", "3", "timeout", "2", "save", ""),
        read(variables, file.toString(), "--port", "3").settings());
    assertEquals("/mine", read(variables, "--port=3", file.toString()).settings().get("dir"));
    assertEquals(List.of(), new ServerArguments(List.of(), variables).unknownVariables());
  }

  @Test
  void aDaemonGetsTheSameSettings() {
    var arguments =
        new ServerArguments(
            List.of("--requirepass", "--a \"\udcff", "--save", "--user", "app on >\udce9"),
            Map.of());
    assertThat(arguments.forDaemon()).allMatch(argument -> argument.matches("[ -~]*"));
    assertEquals(
        arguments.read().settings(),
        new ServerArguments(arguments.forDaemon(), Map.of()).read().settings());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--requirepass|my|hunter2",
        "--requirepass \"hunter2",
        "--requirepas=hunter2",
        "--hunter2",
        "-ahunter2",
        "--port|6379 --requirepass hunter2",
        "--replicaof|redis://:hunter2@host:6379",
        "--replicaof|host|6379|hunter2",
        "--user|app on \">hunter2",
        "--user|app|on|hunter2",
        "--user|>hunter2|app",
        "--user|app|on|(hunter2",
        "--user|app|on|#hunter2",
        "--rename-command|hunter2|a|b",
        "--tls-key-file-pass|my|hunter2"
      })
  void anErrorInAFlagShowsNoSecret(String line) {
    assertRefusedDiscreetly(line.split("\\|", -1));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "hunter2",
        "requirepass=hunter2",
        "requirepass:hunter2",
        "requirepasshunter2",
        "requirepass my hunter2",
        "requirepass \"hunter2",
        "masterauth hunter2 # the primary's",
        "user app on >my hunter2",
        "appendonly \"yes requirepass hunter2\""
      })
  void anErrorInAFileShowsNoSecret(String line) throws IOException {
    assertRefusedDiscreetly(Files.writeString(folder.resolve("roost.conf"), line).toString());
  }

  @Test
  void anErrorInAnAclFileShowsNoSecret() throws IOException {
    Path users = Files.writeString(folder.resolve("users.acl"), "user app on " + SECRET);
    assertRefusedDiscreetly("--aclfile", users.toString());
  }

  private static void assertRefusedDiscreetly(String... arguments) {
    assertThatThrownBy(
            () -> {
              RoostServer.Builder builder = Servers.with("");
              read(Map.of(), arguments).settings().forEach(builder::set);
              builder.start().close();
            })
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageNotContaining(SECRET);
  }

  private static ConfigFile read(Map<String, String> variables, String... arguments) {
    return new ServerArguments(List.of(arguments), variables).read();
  }
}
