package io.roostkv.server.script;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RespSocket;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a hostile script cannot do. After each attempt, scripts must still run. */
@Timeout(120)
class SandboxTest {
  @AutoClose private final RoostServer server = Servers.with("script-max-memory=16mb").start();
  @AutoClose private RespSocket client = new RespSocket(server.port());

  @AfterEach
  void scriptsStillRun() {
    assertEquals("+PONG", eval("return redis.call('ping')"));
  }

  @Test
  void theGlobalsAreExactlyThese() {
    assertThat(
            client
                .call(
                    "EVAL",
                    "local names = {} for name in pairs(_G) do names[#names + 1] = name end return names",
                    "0")
                .texts())
        .containsExactlyInAnyOrder(
            "ARGV KEYS _G _VERSION assert bit cjson cmsgpack collectgarbage coroutine error gcinfo getmetatable ipairs load loadstring math next os pairs pcall rawequal rawget rawset redis select server setmetatable string struct table tonumber tostring type unpack xpcall"
                .split(" "));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "loadstring('return _G')()",
        "load(coroutine.wrap(function() coroutine.yield('return _G') end))()",
        "rawget(_G, '_G')",
        "select(2, pairs(_G))"
      })
  void everyWayToAnEnvironmentLeadsToTheSandbox(String expression) {
    assertEquals(":1", eval("local found = " + expression + " return found == _G"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "table.insert(redis, 1)",
        "getmetatable('').__index = {}",
        "rawset(string, 'rep', 1)",
        "cjson.encode = nil",
        "setmetatable(math, {})"
      })
  void nothingSharedCanBeChanged(String script) {
    assertThat(eval(script)).contains("Attempt to modify a readonly table");
  }

  @Test
  void bytecodeIsNeitherMadeNorLoaded() {
    assertEquals(":1", eval("return string.dump == nil and ('').dump == nil"));
    assertThat(eval("return select(2, loadstring('\\27LuaQ\\0\\1\\4\\8\\4\\8\\0'))"))
        .contains("unexpected symbol");
    assertThat(eval("\33LuaQ\0\1\4\10\4\10\0")).contains("unexpected symbol");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "local s = 'x' while true do s = s .. s end",
        "local t = {} for i = 1, 1e9 do t[i] = {} end",
        "while true do pcall(function() local s = 'x' while true do s = s .. s end end) end",
        "return ('x'):rep(1e9)",
        "local s, t = ('x'):rep(1e6), {} for i = 1, 1000 do t[i] = s end return table.concat(t)",
        "return (('x'):rep(1e5):gsub('.', ('y'):rep(1e4)))",
        "return (('x'):rep(1e4):gsub('.', {x=('y'):rep(1e6)}))",
        "local s = ('y'):rep(1e6) return (('x'):rep(1e4):gsub('.', function() return s end))",
        "return (('x'):rep(1e6):gsub('.+', ('%0'):rep(50)))",
        "local s, t = ('x'):rep(1e6), {} for i = 1, 1000 do t[i] = s end return string.format(('%s'):rep(1000), unpack(t))",
        "local t = {} for i = 1, 60 do t = {t, t} end return cjson.encode(t)",
        "local s, t = ('x'):rep(1e6), {} for i = 1, 1000 do t[i] = s end return cmsgpack.pack(t)",
        "local s, t = ('x'):rep(1e6), {} for i = 1, 1000 do t[i] = s end return redis.call('del', unpack(t))",
        "return cjson.decode('[' .. ('[],'):rep(2e6) .. '1]')",
        "redis.call('sadd', 's', 'm') return redis.call('srandmember', 's', -1e15)",
        "redis.call('setrange', 'k', 5e7, 'x') return redis.call('get', 'k')",
        "return loadstring(('x=1 '):rep(1e6))"
      })
  @Tag("slow")
  void memoryIsLimited(String script) {
    assertThat(eval(script)).startsWith("-OOM ").contains("script-max-memory");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "local function f() return (('x'):gsub('x', f)) end return f() | stack overflow",
        "local function f() table.sort({1, 2}, f) end f() | stack overflow",
        "local function f() coroutine.wrap(f)() end f() | stack overflow",
        "return ('a'):rep(300000):find(('a?'):rep(300000)) | a pattern is limited",
        "return ('a'):rep(5000):find(('a?'):rep(5000)) | pattern too complex",
        "return unpack({}, -2^31, 2^31 - 1) | too many results",
        "return unpack({}, 0, 2^31 - 1) | too many results",
        "table.insert({}, -2^31, 1) | out of range",
        "return cmsgpack.unpack(('\\145'):rep(1e5)) | stack overflow",
        "return cmsgpack.unpack('\\129\\192\\1') | index is nil",
        "cjson.decode_max_depth(1e9) return cjson.decode(('['):rep(1e5)) | too many nested",
        "cjson.encode_max_depth(1e9) local t = {} t.t = t return cjson.encode(t) | excessive nesting",
        "return struct.unpack(('b'):rep(1e4), ('x'):rep(1e4)) | too many results",
        "return select(2, loadstring(('('):rep(1e4))) | too many syntax levels",
        "error(setmetatable({}, {__index = error, __tostring = error})) | unknown error"
      })
  void knownCrashesAreErrors(String script, String error) {
    assertThat(eval(script)).contains(error);
  }

  /** Collections then happen beneath Java's frames with no room left on the stack. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"pcall(f, depth + 1) | 200", "f(depth + 1) | 16384"})
  void callsIntoJavaSurviveTheEdgeOfTheStack(String recursion, int edge) {
    String script =
        """
    local text, deepest = ('x'):rep(3e5), 0
    local function f(depth)
      deepest = depth
      if depth > EDGE - 12 and depth <= EDGE then
        for i = 1, 5 do cjson.encode({text, i, depth}) end
      end
      RECURSE
    end
    pcall(f, 0)
    return deepest > EDGE - 12""";
    assertEquals(":1", eval(script.replace("EDGE", "" + edge).replace("RECURSE", recursion)));
  }

  @Test
  void functionsWithManyParametersDoNotOverrunTheStack() {
    String parameters =
        IntStream.range(0, 190).mapToObj(i -> "p" + i).collect(Collectors.joining(","));
    assertEquals(
        ":500",
        eval(
            "local function f("
                + parameters
                + ", ...) local a, b, c = 1, 2, 3 return a end local n = 0 for i = 1, 500 do n = n + coroutine.wrap(function() return (f()) end)() end return n"));
  }

  @Test
  void aResultThatHoldsItselfEndsInAnError() {
    client.write(
        RespSocket.encode(List.of("EVAL", "local t = {} t[1] = t return t", "0")) + "QUIT\r\n");
    assertThat(client.readToEnd()).endsWith("-ERR reached lua stack limit\r\n+OK\r\n");
    client = new RespSocket(server.port());
  }

  @Test
  void coroutinesThatHaveCalledJavaAreCollected() {
    assertEquals(
        ":1",
        eval(
            "for i = 1, 50000 do coroutine.wrap(function() bit.bor(i) coroutine.yield() end)() end collectgarbage() return gcinfo() < 4096"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"ARGV[1]", "KEYS.kept"})
  void whatAScriptLeavesInItsArgumentsDoesNotCountAgainstTheNext(String place) {
    String script = place + " = ARGV[1] return #ARGV[1]";
    for (String letter : List.of("a", "b")) {
      assertEquals(9_000_000, client.call("EVAL", script, "0", letter.repeat(9_000_000)).number());
    }
  }

  @Test
  void errorCodesCannotFloodOrForgeTheStatistics() {
    IntStream.range(0, 500).forEach(i -> eval("return redis.error_reply('E" + i + " x')"));
    eval("return {err='a:b\\r\\nc d'}");
    assertThat(client.info("errorstats").keySet())
        .hasSizeBetween(100, 129)
        .allMatch(name -> name.matches("\\w+"));
  }

  private String eval(String script) {
    return client.call("EVAL", script, "0").toString();
  }
}
