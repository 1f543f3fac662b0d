package io.roostkv.server.script;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.sun.jna.NativeLibrary;
import io.roostkv.server.Servers;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Scripts in a program that embeds the server, with a small heap and a Turkish locale. That has a
 * decimal comma, its own order of letters, letters beyond ASCII, and no "I" as the capital of "i".
 */
@EnabledOnOs(OS.LINUX)
class HostProcessTest {
  private static final String LOCALE = "tr_TR.ISO-8859-9";

  @TempDir private static Path folder;
  private static Program host;
  private static int port;
  private static RespSocket client;

  /** Starts a server, and for each line of input says how C reads a number on the main thread. */
  static final class Host {
    public static void main(String[] arguments) throws IOException {
      try (var server =
          Servers.with("threads=2 appendonly=yes script-max-memory=32mb")
              .set("dir", arguments[0])
              .start()) {
        System.out.println("Serving on " + server.port() + ".");
        while (System.in.read() >= 0) {
          double read =
              NativeLibrary.getProcess().getFunction("atof").invokeDouble(new Object[] {"2,5"});
          System.out.println("C reads " + read + " with " + System.getProperty("jna.tmpdir") + ";");
        }
      }
    }
  }

  @BeforeAll
  static void start() throws IOException {
    Program.require(
        Files.exists(Path.of("/usr/share/i18n/locales/tr_TR")), "the package locales is missing");
    String compiled = folder.resolve(LOCALE).toString();
    assertEquals(0, Program.run("localedef", "-i", "tr_TR", "-f", "ISO-8859-9", compiled).status());
    Files.writeString(
        folder.resolve("appendonly.aof"),
        RespSocket.encode(List.of("EVAL", "redis.call('set', 'replayed', 3 / 2 .. '')", "0")));
    var builder =
        new ProcessBuilder(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-Xmx32m",
            "-XX:+UseSerialGC",
            "-XX:TieredStopAtLevel=1",
            "-XX:MaxDirectMemorySize=256m",
            // As from Java 24, Lua's memory is then read through buffers.
            "-Dsun.misc.unsafe.memory.access=warn",
            "-Djava.io.tmpdir=" + Files.createDirectory(folder.resolve("tmp")),
            "-cp",
            System.getProperty("java.class.path"),
            Host.class.getName(),
            folder.toString());
    builder.environment().putAll(Map.of("LOCPATH", folder.toString(), "LC_ALL", LOCALE));
    host = new Program(builder);
    port = Integer.parseInt(host.awaitOutput("Serving on (\\d+)\\.").group(1));
    client = new RespSocket(port);
  }

  @AfterAll
  static void stop() {
    if (host != null) {
      host.close();
      client.close();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "tostring(3 / 2) | 1.5",
        "3 / 2 .. '' | 1.5",
        "table.concat({0.25, 1e-7}, ' ') | 0.25 1e-07",
        "('%.2f %g %e %s'):format(1.5, 1.5, 1.5, 1.5) | 1.50 1.5 1.500000e+00 1.5",
        "tonumber('1.5') * 2 .. tostring(tonumber('1,5')) | 3nil",
        "'1.5' + loadstring('return 2.5')() .. '' | 4",
        "tostring('B' < 'a' and 'a b' < 'aa' and 'z' < '\\231') | true",
        "('Ii'):upper() .. ('Ii'):lower() .. ('\\231'):upper():byte() | IIii231",
        "select(2, ('\\231\\199\\161'):gsub('[%a%l%u%w%p]', '')) .. '' | 0",
        "type(loadstring('local \\231 = 1')) | nil",
        "select(2, pcall(error, 1.5, 0)) .. '' | 1.5",
        "cjson.encode(cjson.decode('[1.5]')) .. struct.pack('c0', 2.5) | [1.5]2.5",
        "redis.sha1hex(1.5) | aa8f289ebe6d4db1b4a1038b8931ec8c2b5399fb",
        "redis.call('GET', 'replayed') | 1.5",
        "redis.call('PING').ok | PONG"
      })
  void theLocaleDoesNotReachScripts(String expression, String expected) {
    assertEquals(expected, client.call("EVAL", "return " + expression, "0").text());
  }

  @Test
  void norDoesItReachLibrariesOnAnyThread() {
    client.call(
        "FUNCTION",
        "LOAD",
        "#!lua NAME=LIB\nlocal half = 0.5 .. '' redis.register_function{FUNCTION_NAME='FIRST', description=half, callback=function() return half end, flags={'NO-WRITES'}}");
    assertThat(client.say("FUNCTION LIST")).contains("0.5");
    Servers.concurrently(
        port, 4, (number, own) -> assertEquals("0.5", own.call("FCALL_RO", "first", "0").text()));
  }

  @Test
  void theHostKeepsItsLocaleAndProperties() {
    host.type("\n");
    assertEquals("2.5 with null", host.awaitOutput("C reads (.*);").group(1));
  }

  @Test
  void aQueuedScriptOutlivesAFloodThatEvictsOthers() {
    String queued = cache("return 'queued'");
    String idle = cache("return 'idle'");
    try (var waiting = new RespSocket(port)) {
      waiting.say("MULTI");
      waiting.say("EVALSHA " + queued + " 0");
      floodCache("first");
      assertThat(client.say("EVALSHA " + idle + " 0")).startsWith("-NOSCRIPT");
      assertEquals(List.of("queued"), waiting.call("EXEC").texts());
      floodCache("second");
      assertThat(client.say("EVALSHA " + queued + " 0")).startsWith("-NOSCRIPT");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "%s",
        "pcall(function() %s end)",
        "coroutine.wrap(function() %s end)()",
        "loadstring([[%s]])()"
      })
  void oneConcatenationCannotTakeManyTimesTheLimit(String setting) throws IOException {
    String gigabyte = "local s = ('x'):rep(8e6) return #(s" + " .. s".repeat(127) + ")";
    assertThat(client.call("EVAL", setting.replace("%s", gigabyte), "0").toString())
        .startsWith("-OOM");
    assertThat(Files.readAllLines(Path.of("/proc", "" + host.pid(), "status")))
        .filteredOn(line -> line.startsWith("VmHWM"))
        .singleElement()
        .matches(line -> Long.parseLong(line.replaceAll("\\D", "")) < 512 << 10, "under 512 MiB");
    assertEquals(
        ":16000000",
        client.call("EVAL", "local s = ('x'):rep(8e6) return #(s .. s)", "0").toString());
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "return cjson.encode_keep_buffer(('x'):rep(15e6))",
        "return {verbatim_string = {format = 'txt', string = ('x'):rep(15e6)}}",
        "return {big_number = ('1'):rep(15e6)}"
      })
  void aLargeStringIsNeitherCopiedToTheHeapNorCutShort(String script) {
    assertThat(client.call("EVAL", script, "0").toString())
        .matches("(?s)-(ERR .*invalid option|OOM ).*");
  }

  @Test
  void whatALibraryRegistersCountsAgainstItsLimit() {
    String library =
        "#!lua name=wordy\nlocal s = 'x' for i = 1, 19 do s = s .. s end for i = 1, 100 do redis.register_function{function_name = 'f' .. i, description = s, callback = function() end} end";
    assertThat(client.call("FUNCTION", "LOAD", library).toString())
        .contains("libraries are limited");
  }

  @Test
  void nativeCodeComesFromANewFolderThatIsGone() throws IOException {
    assertThat(Files.readAllLines(Path.of("/proc", "" + host.pid(), "maps")))
        .filteredOn(mapping -> mapping.matches(".*/(liblua51|jna)[^/]*\\.(so|tmp).*"))
        .hasSizeGreaterThan(1)
        .allMatch(mapping -> mapping.matches(".*/tmp/roost-lua-\\d+/[^/]+ \\(deleted\\)"));
    assertThat(folder.resolve("tmp")).isEmptyDirectory();
  }

  private static String cache(String script) {
    client.call("EVAL", script, "0");
    return client.call("EVAL", "return redis.sha1hex(ARGV[1])", "0", script).text();
  }

  /** Sends scripts of more than three times the bytes that the cache may take. */
  private static void floodCache(String name) {
    for (int i = 0; i < 170; i++) {
      client.call("EVAL", "--" + name + i + " ".repeat(100_000), "0");
    }
  }
}
