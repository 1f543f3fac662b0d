package io.roostkv.server.script;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Http;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A server with one thread, which a script does not give back. */
@Timeout(120)
class BusyScriptTest {
  private static final String BUSY =
      "-BUSY Redis is busy running a script. You can only call SCRIPT KILL or SHUTDOWN NOSAVE.";
  private static final String ENDLESS_WRITE = "redis.call('set', 'half', 1) while true do end";

  // A constructor puts these keys in the hash part, where a search for the end goes to the last.
  private static final String SPARSE =
      "local keys = '' for i = 0, 29 do keys = keys .. '[2^' .. i .. '] = 1,' end local t = loadstring('return {' .. keys .. '}')() assert(#t == 2^29) ";

  private static final String MANY_NUMBERS =
      "local s, t = ('0'):rep(4e6), {} for i = 1, 7000 do t[i] = s end ";
  private static final String SLOW_ITERATOR = "local f, t = ('a'):rep(400):gmatch('a-b'), {} ";

  @TempDir private Path folder;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "transport=auto",
        "transport=nio",
        "transport=auto threads=2",
        "transport=auto threads=2 script-locking=declared"
      })
  void othersGetBusyAndCanKillIt(String settings) {
    try (var server = start(settings + " metrics-port=0");
        var runner = new RespSocket(server.port());
        var watcher = new RespSocket(server.port())) {
      runner.say("SET k v");
      watcher.say("WATCH k");
      runner.write(
          "MULTI\r\nGET k\r\n"
              + RespSocket.encode(List.of("EVAL", "while true do end", "1", "k"))
              + "EXEC\r\nECHO next\r\n");
      awaitBusy(watcher);
      runner.write("ECHO last\r\n");
      try (var first = new RespSocket(server.port());
          var second = new RespSocket(server.port())) {
        assertEquals(
            List.of(BUSY, BUSY, BUSY, "+OK"),
            List.of(
                first.say("GET k"),
                second.say("SHUTDOWN"),
                second.say("FUNCTION KILL"),
                watcher.say("UNWATCH")));
        assertThat(Http.get(server.metricsPort(), "/metrics").body()).contains("roost_keys");
        assertEquals(200, Http.get(server.metricsPort(), "/health").statusCode());
        assertEquals("+OK", second.say("SCRIPT KILL"));
      }
      assertThat(
              Stream.generate(runner::read).limit(6).map(Reply::wire).collect(Collectors.joining()))
          .matches("(?s).*QUEUED..\\*2..\\$1..v..-ERR Script killed.*next.*last..");
      assertEquals("-NOTBUSY No scripts in execution right now.", watcher.say("SCRIPT KILL"));
      assertEquals("+OK", watcher.say("SET k w"));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "while true do pcall(function() while true do end end) end",
        "while true do redis.pcall('ping') end",
        "xpcall(function() while true do end end, function() while true do end end)",
        "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
        "local function f() while true do coroutine.wrap(f)() end end while true do pcall(f) end",
        "return ('a'):rep(100):find(('a-'):rep(30) .. 'b')",
        "return ('a'):rep(4e6):find(('a'):rep(2e6) .. 'b', 1, true)",
        "cjson.encode_sparse_array(false, 0) return cjson.encode({[2^40] = 1})",
        "return struct.size(('b'):rep(3e7))",
        "return #cjson.decode('[' .. ('1,'):rep(4e6) .. '1]')",
        "return #cmsgpack.unpack('\\221\\0\\100\\0\\0' .. ('\\1'):rep(100 * 2^16))",
        "loadstring('return ' .. ('a and '):rep(1e6) .. 'a')",
        "local s = ('a'):rep(1200) while true do s:find('a-b') end",
        "local s = ('a'):rep(5000) while true do s:gsub('a-b', '') end",
        "for _ in ('a'):rep(1e6):gmatch('a*a*b') do end",
        "local f = ('a'):rep(7000):gmatch('a-b') while true do f() end",
        SLOW_ITERATOR + "for i = 1, 4096 do t[i] = i end while true do table.sort(t, f) end",
        SLOW_ITERATOR
            + "local mt = {__lt = f} for i = 1, 4096 do t[i] = setmetatable({}, mt) end while true do table.sort(t) end",
        "while true do bit.bor(1) end",
        MANY_NUMBERS + "math.max(unpack(t))",
        MANY_NUMBERS + "string.char(unpack(t))",
        MANY_NUMBERS + "bit.bor(unpack(t))",
        SPARSE + "table.insert(t, 1, 0)",
        SPARSE + "table.remove(t, 1)",
        SPARSE + "table.foreachi(t, math.randomseed)",
        "load(function() while true do end end)",
        "local t = {1} for i = 1, 40 do t = {t, t} end return cjson.encode(t)",
        "local t = {1} for i = 1, 15 do t = {t, t, t, t, t, t} end return cmsgpack.pack(t)",
        "local s, t = ('\\0'):rep(2e5), {} for i = 1, 4096 do t[i] = s end table.sort(t)",
        "local s = ('1'):rep(2e6) while true do tonumber(s) end"
      })
  @Tag("slow")
  void nothingKeepsAScriptFromBeingKilled(String script) {
    try (var server = start("");
        var runner = new RespSocket(server.port());
        var other = new RespSocket(server.port())) {
      runner.write(RespSocket.encode(List.of("EVAL", script, "0")));
      awaitBusy(other);
      assertEquals("+OK", other.say("SCRIPT KILL"));
      assertThat(runner.read().toString()).startsWith("-ERR Script killed");
      assertEquals(":1", other.call("EVAL", "return pcall(type, 1)", "0").toString());
    }
  }

  @Test
  void aReplyWithoutEndCanBeKilled() {
    try (var server = start("");
        var runner = new RespSocket(server.port());
        var other = new RespSocket(server.port())) {
      runner.write(
          RespSocket.encode(
                  List.of("EVAL", "local t = {1} for i = 1, 40 do t = {t, t} end return t", "0"))
              + "QUIT\r\n");
      awaitBusy(other);
      assertEquals("+OK", other.say("SCRIPT KILL"));
      assertThat(runner.readToEnd())
          .endsWith("-ERR Script killed by user with SCRIPT KILL...\r\n+OK\r\n");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"appendonly=yes", "appendonly=no"})
  void oneThatHasWrittenEndsOnlyWithTheServerAndLeavesNoTrace(String settings)
      throws InterruptedException {
    try (var server = start(settings);
        var runner = new RespSocket(server.port());
        var other = new RespSocket(server.port())) {
      runner.say("SET whole 1");
      runner.say("SAVE");
      runner.write(RespSocket.encode(List.of("EVAL", ENDLESS_WRITE, "0")));
      awaitBusy(other);
      assertThat(other.say("SCRIPT KILL")).startsWith("-UNKILLABLE");
      other.write("SHUTDOWN NOSAVE\r\n");
      server.awaitClose();
    }
    assertKeysAre(settings, "whole");
  }

  @Test
  void closingKillsAScriptThatHasNotWrittenAndStillSaves() {
    try (var server = start("");
        var runner = new RespSocket(server.port());
        var other = new RespSocket(server.port())) {
      runner.say("SET whole 1");
      runner.write(RespSocket.encode(List.of("EVAL", "while true do end", "0")));
      awaitBusy(other);
    }
    assertKeysAre("", "whole");
  }

  @Test
  void closingSavesNoHalfOfAScript() {
    try (var server = start("shutdown-timeout=0");
        var runner = new RespSocket(server.port());
        var other = new RespSocket(server.port())) {
      runner.write(RespSocket.encode(List.of("EVAL", ENDLESS_WRITE, "0")));
      awaitBusy(other);
    }
    assertKeysAre("");
  }

  private void assertKeysAre(String settings, String... keys) {
    try (var server = start(settings);
        var client = new RespSocket(server.port())) {
      assertEquals(List.of(keys), client.call("KEYS", "*").texts());
    }
  }

  private static void awaitBusy(RespSocket client) {
    Await.until("the script is busy", () -> client.say("PING").equals(BUSY));
  }

  private RoostServer start(String settings) {
    return Servers.with("threads=1 busy-reply-threshold=20 " + settings)
        .set("dir", folder.toString())
        .start();
  }
}
