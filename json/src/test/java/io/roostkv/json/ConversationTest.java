package io.roostkv.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** What the commands answer. */
class ConversationTest {
  private static final RoostServer SERVER = Servers.with("notify-keyspace-events=KA").start();

  private final RespSocket client = new RespSocket(SERVER.port());

  static Stream<String> conversations() throws IOException {
    try (InputStream in = ConversationTest.class.getResourceAsStream("/conversations.txt")) {
      return Stream.of(new String(in.readAllBytes(), UTF_8).split("\n== ")).skip(1);
    }
  }

  @AfterEach
  void flush() {
    client.say("FLUSHALL");
    client.close();
  }

  @AfterAll
  static void stop() {
    SERVER.close();
  }

  @ParameterizedTest(name = "{index}")
  @MethodSource("conversations")
  void converses(String conversation) {
    List<String> lines = conversation.lines().toList();
    var actual = new ArrayList<>(lines.subList(0, 1));
    lines.stream()
        .skip(1)
        .map(line -> line.split(" -> ", -1)[0])
        .forEach(command -> actual.add(command + " -> " + client.say(command)));
    assertThat(actual).containsExactlyElementsOf(lines);
  }

  @Test
  void usesTheTypesOfResp3() {
    client.say("HELLO 3");
    client.say("JSON.SET k $ {\"a\":[1,2.5,true,null,\"s\"]}");
    assertThat(client.call("JSON.GET", "k", "FORMAT", "EXPAND", "$").wire())
        .isEqualTo("*1\r\n*1\r\n%1\r\n$1\r\na\r\n*5\r\n:1\r\n,2.5\r\n#t\r\n_\r\n$1\r\ns\r\n");
    assertThat(client.say("JSON.GET k FORMAT EXPAND1 $.a[0,4]")).isEqualTo("[[:1, \"s\"]]");
    assertThat(client.call("JSON.NUMINCRBY", "k", "a[:3]", "1").wire())
        .isEqualTo("*3\r\n:2\r\n,3.5\r\n_\r\n");
    assertThat(client.say("JSON.TYPE k $.a")).isEqualTo("[[array]]");
    assertThat(client.say("JSON.ARRPOP k FORMAT EXPAND $.a")).isEqualTo("[s]");
  }

  @Test
  void notifiesOfChangesOnly() {
    try (var listener = new RespSocket(SERVER.port())) {
      listener.say("SUBSCRIBE __keyspace@0__:k");
      Stream.of(
              "JSON.SET k $ {\"a\":[]}",
              "JSON.SET k $ 1 NX",
              "JSON.TOGGLE k $.a",
              "JSON.ARRAPPEND k $.a 1",
              "JSON.FORGET k",
              "JSON.MSET k $ 1")
          .forEach(client::say);
      assertThat(Stream.generate(() -> listener.read().get(2).text()).limit(4))
          .containsExactly("json.set", "json.arrappend", "json.del", "json.mset");
    }
  }

  @Test
  void anEmptyPatchIsAppliedToAnObjectOfAnySize() {
    for (int members : List.of(1, 100, 5000)) {
      String object =
          IntStream.range(0, members)
              .mapToObj(i -> "\"n" + i + "\":1")
              .collect(Collectors.joining(",", "{", "}"));
      client.say("JSON.SET k $ " + object);
      assertThat(client.say("JSON.MERGE k $ {}")).isEqualTo("+OK");
      assertThat(client.say("JSON.GET k")).isEqualTo(object);
    }
  }

  @Test
  void namesItsModuleAndItsCategory() {
    assertThat(client.say("MODULE LIST")).contains("ReJSON");
    assertThat(client.call("ACL", "CAT", "json").texts()).contains("json.get", "json.debug|memory");
  }

  @Test
  void limitsTheDepth() {
    String deepest = "[".repeat(127) + "]".repeat(127);
    assertThat(client.say("JSON.SET k $ " + deepest)).isEqualTo("+OK");
    assertThat(client.say("JSON.SET k $ " + "[".repeat(1_000_000))).contains("recursion limit");
    for (String command : List.of("SET k $[0] ", "ARRAPPEND k $ ", "MERGE k $[0] ")) {
      assertThat(client.say("JSON." + command + deepest))
          .isEqualTo("-ERR recursion limit exceeded");
    }
    assertThat(client.say("JSON.GET k")).isEqualTo(deepest);
  }

  @Test
  void limitsAPath() {
    client.say("JSON.SET k $ " + "[".repeat(126) + "\"a\"" + "]".repeat(126));
    assertThat(client.say("JSON.GET k $" + "[0]".repeat(257))).contains("256 segments");
    assertThat(client.say("JSON.GET k $[?" + "(".repeat(50_000))).contains("32 nested filters");
    assertThat(client.say("JSON.GET k $" + "[0,0]".repeat(100) + ".x")).contains("steps of work");
    assertThat(client.say("JSON.GET k $..[?@=~'((a{1000}){1000}){1000}']")).contains("3000 terms");
    assertThat(client.say("JSON.GET k $..[?@=~'a{0,1000}a{0,990}']")).isEqualTo("[\"a\"]");
    assertThat(client.say("JSON.TYPE k $" + "[0][0][0][?@".repeat(31) + "]".repeat(31)))
        .isEqualTo("[array]");
  }

  @Test
  void limitsAReply() {
    client.say("JSON.SET k $ [\"" + "x".repeat(100_000) + "\"]");
    client.say("CONFIG SET proto-max-bulk-len 1mb");
    for (String command : List.of("JSON.GET", "JSON.RESP")) {
      assertThat(client.say(command + " k $[" + "0,".repeat(20) + "0]"))
          .contains("would be longer");
    }
    client.say("CONFIG SET proto-max-bulk-len 512mb");
  }
}
