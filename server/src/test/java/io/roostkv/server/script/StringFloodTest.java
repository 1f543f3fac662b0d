package io.roostkv.server.script;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Strings with one hash in Lua, by each way that they can reach a script. */
class StringFloodTest {
  private static final List<String> COLLIDING = collidingStrings(14);

  @AutoClose private final RoostServer server = Servers.with("").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @AfterEach
  void scriptsStillRun() {
    assertEquals(1, eval("for i = 1, 1e6 do end return #ARGV", COLLIDING.subList(0, 1)).number());
  }

  @Test
  void argumentsAndKeysAreRefusedBeforeTheScriptRuns() {
    String script = "return redis.call('set', 'ran', 1)";
    assertRefused(eval(script, COLLIDING));
    assertRefused(call(COLLIDING, "EVAL", script, "" + COLLIDING.size()));
    assertEquals(0, client.call("EXISTS", "ran").number());
    client.call("FUNCTION", "LOAD", "#!lua name=l\nredis.register_function('f', function() end)");
    assertRefused(call(COLLIDING, "FCALL", "f", "0"));
  }

  @Test
  void aCommandsReplyIsRefused() {
    call(COLLIDING, "SADD", "set");
    assertRefused(eval("return #redis.call('smembers', 'set')", List.of()));
  }

  @Test
  void aDecodedValueIsRefused() {
    String json = COLLIDING.stream().collect(Collectors.joining("\":1,\"", "{\"", "\":1}"));
    assertRefused(eval("return #cjson.decode(ARGV[1])", List.of(json)));
  }

  @Test
  void piecesThatLuaCutsAreFoundEvenUnderPcall() {
    String script =
        "local t, n = {}, tonumber(ARGV[2]) for i = 1, #ARGV[1], n do"
            + " pcall(function() t[#t + 1] = ARGV[1]:sub(i, i + n - 1) end) end return #t";
    assertRefused(
        eval(script, List.of(String.join("", COLLIDING), "" + COLLIDING.get(0).length())));
  }

  @Test
  void theGarbageOfEarlierScriptsIsNotHeldAgainstOne() {
    for (int from = 0; from < 4000; from += 200) {
      assertEquals(200, eval("return #ARGV", COLLIDING.subList(from, from + 200)).number());
    }
  }

  @Test
  void densePackedIntegersAreNoFlood() {
    for (String format : List.of("<I3", "<I4", ">I4", "<I8", ">d")) {
      String script = "local t = {} for i = 1, 1e5 do t[i] = struct.pack(ARGV[1], i) end return #t";
      assertEquals(100_000, eval(script, List.of(format)).number(), format);
    }
  }

  private static void assertRefused(Reply reply) {
    assertThat(reply.toString()).startsWith("-ERR hash flood");
  }

  private Reply eval(String script, List<String> arguments) {
    return call(arguments, "EVAL", script, "0");
  }

  private Reply call(List<String> last, String... first) {
    return client.call(Stream.concat(Stream.of(first), last.stream()).toArray(String[]::new));
  }

  /** Lua hashes from the last byte, so each pair of blocks that agree doubles the strings. */
  private static List<String> collidingStrings(int doublings) {
    int blockBytes = 4;
    var random = new SplittableRandom(1);
    List<String> strings = List.of("");
    int state = doublings * blockBytes;
    while (strings.size() < 1 << doublings) {
      var blocks = new HashMap<Integer, String>();
      String block;
      String twin;
      do {
        block = new String(random.ints(blockBytes, '#', '[').toArray(), 0, blockBytes);
        twin = blocks.put(hash(state, block), block);
      } while (twin == null || twin.equals(block));
      state = hash(state, block);
      var longer = new ArrayList<String>();
      for (String rest : strings) {
        longer.addAll(List.of(block + rest, twin + rest));
      }
      strings = longer;
    }
    return strings;
  }

  private static int hash(int state, String block) {
    for (int i = block.length() - 1; i >= 0; i--) {
      state ^= (state << 5) + (state >>> 2) + block.charAt(i);
    }
    return state;
  }
}
