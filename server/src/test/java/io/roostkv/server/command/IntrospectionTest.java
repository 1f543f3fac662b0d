package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertAll;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IntrospectionTest {
  // Redis does not declare those of DEBUG, nor a Roost that is no node those of CLUSTER.
  private static final Set<String> UNDECLARED_SUBCOMMANDS = Set.of("debug", "cluster");

  // docs/commands.md lists these. Vector sets and the management of modules and of Redis's own
  // cluster are not part of the core.
  private static final String MISSING =
      "module\\|(load|loadex|unload)|cluster\\|.*|trimslots|pfdebug|pfselftest|script\\|debug|client\\|import-source|bgsave CANCEL|shutdown (SAFE|FAILOVER)";

  @AutoClose private final RoostServer server = Servers.with("").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void commandInfoIsRediss() {
    withRedis(
        (name, theirs) -> {
          Reply ours = client.call("COMMAND", "INFO", name).get(0);
          Reply expected = theirs.call("COMMAND", "INFO", name).get(0);
          if (expected.get(2).texts().contains("module")) {
            // Redis gives these no ACL categories, and says that even the readers write their key.
            assertEquals(expected.get(1), ours.get(1), name);
            return;
          }
          // The name, arity, flags, key range, ACL categories and tips.
          assertEquals(
              expected.elements().subList(0, 8).toString(),
              ours.elements().subList(0, 8).toString(),
              name);
          assertEquals(keySpecs(expected), keySpecs(ours), name);
          if (!UNDECLARED_SUBCOMMANDS.contains(name)) {
            assertEquals(expected.get(9).type(), ours.get(9).type(), name);
          }
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"redis", "valkey"})
  void everyCommandAndOptionInTheirDocsIsInOurs(String peer) {
    try (var redis = RealRedis.newest(peer);
        var theirs = new RespSocket(redis.port())) {
      var missing = new ArrayList<String>();
      for (String name : theirs.call("COMMAND", "LIST").texts()) {
        Reply ours = client.call("COMMAND", "DOCS", name);
        if (ours.elements().isEmpty()) {
          missing.add(name);
          continue;
        }
        List<String> words = List.of(ours.toString().split("[^\\w=~*$>+-]+", -1));
        valuesOf("token", theirs.call("COMMAND", "DOCS", name).get(1).fields())
            .map(token -> token.text().toUpperCase(Locale.ROOT))
            .filter(token -> token.matches("[A-Z].*") && !words.contains(token))
            .forEach(token -> missing.add(name + " " + token));
      }
      assertThat(missing).filteredOn(each -> !each.matches(MISSING)).isEmpty();
    }
  }

  @Test
  void scriptsMayCallBlockingCommandsAsInTheNewestRedis() {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {

      List.of(client, theirs).forEach(each -> each.say("RPUSH list a"));
      for (String command :
          List.of(
              "BLPOP list 0",
              "BLPOP list 0",
              "BLMOVE list to LEFT LEFT 0",
              "BZPOPMIN set 0",
              "WAIT 1 0",
              "SCAN -1")) {
        String line = "EVAL return{redis.pcall(unpack(ARGV))} 0 " + command;
        assertEquals(theirs.say(line), client.say(line), command);
      }
    }
  }

  @Test
  void commandDocsHaveRedissGroupsAndPointAtTheKeySpecs() {
    withRedis(
        (name, theirs) -> {
          Map<String, Reply> ours = client.call("COMMAND", "DOCS", name).get(1).fields();
          Map<String, Reply> expected = theirs.call("COMMAND", "DOCS", name).get(1).fields();
          assertEquals(
              name.equals("restore-asking") ? "generic" : expected.get("group").text(),
              ours.get("group").text(),
              name);
          // Our docs have an option as one argument, so keys that follow a keyword are not marked.
          if (!name.matches("sort.*|georadius(bymember)?|xread.*|migrate")) {
            assertEquals(
                valuesOf("key_spec_index", expected).distinct().toList(),
                valuesOf("key_spec_index", ours).toList(),
                name);
          }
        });
  }

  @Test
  void getkeysIsRedissForEveryNumberOfArguments() {
    withRedis(
        (name, theirs) -> {
          if (UNDECLARED_SUBCOMMANDS.contains(name)) {
            return;
          }
          for (String arguments :
              List.of(" a", " 1 a", " 2 a b", " 0 a b c", " 9 a b c d", " -1 a")) {
            String request = "COMMAND GETKEYS " + name.replace('|', ' ') + arguments;
            assertEquals(theirs.say(request), client.say(request), request);
          }
        });
  }

  @Test
  void commandsAreListedByRedissCategories() {
    assertThat(client.call("COMMAND", "LIST", "FILTERBY", "ACLCAT", "transaction").texts())
        .containsExactlyInAnyOrder("multi", "exec", "discard", "watch", "unwatch");
  }

  @Test
  void helloChoosesTheProtocolAndResetUndoesIt() {
    Reply hello = client.call("HELLO", "3");
    assertEquals('%', hello.type());
    assertEquals(":3", hello.fields().get("proto").toString());
    assertEquals("_\r\n", client.call("GET", "k").wire());
    assertEquals("+RESET", client.say("RESET"));
    assertEquals("$-1\r\n", client.call("GET", "k").wire());
  }

  @Test
  void aClientsTextCannotForgeAReply() {
    assertEquals("-ERR unknown command 'x  +OK'", client.call("x\r\n+OK").toString());
    assertEquals("+PONG", client.say("PING"));
  }

  /**
   * Compares each command that the newest Redis has too, in RESP3, where sets differ from arrays.
   */
  private void withRedis(BiConsumer<String, RespSocket> comparison) {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      List.of(client, theirs).forEach(each -> each.say("HELLO 3"));
      List<String> names = client.call("COMMAND", "LIST").texts();
      // Roost's HOTKEYS also works without a subcommand.
      names.removeIf(
          name ->
              theirs.call("COMMAND", "INFO", name).get(0).text() == null || name.equals("hotkeys"));
      assertThat(names).contains("get", "config|get");
      assertAll(names.stream().map(name -> () -> comparison.accept(name, theirs)));
    }
  }

  /** Without the notes, which are Redis's own prose. */
  private static List<Map<String, Reply>> keySpecs(Reply info) {
    List<Map<String, Reply>> specs = info.get(8).elements().stream().map(Reply::fields).toList();
    specs.forEach(spec -> spec.remove("notes"));
    return specs;
  }

  /** The values of a field, in a command's arguments at any depth. */
  private static Stream<Reply> valuesOf(String field, Map<String, Reply> documented) {
    return Stream.concat(
        Stream.ofNullable(documented.get(field)),
        Stream.ofNullable(documented.get("arguments"))
            .flatMap(arguments -> arguments.elements().stream())
            .flatMap(argument -> valuesOf(field, argument.fields())));
  }

  @Test
  void infoHasEverySizeThatRedisWritesForPeople() {
    try (var redis = RealRedis.newest("redis");
        var theirs = new RespSocket(redis.port())) {
      assertThat(client.info("memory").keySet())
          .containsAll(
              theirs.info("memory").keySet().stream()
                  .filter(name -> name.endsWith("_human"))
                  .toList());
      for (String size : List.of("0", "1023", "1024", "1500000", "3gb", "5000gb")) {
        List.of(client, theirs).forEach(each -> each.say("CONFIG SET maxmemory " + size));
        assertEquals(
            theirs.info("memory").get("maxmemory_human"),
            client.info("memory").get("maxmemory_human"));
      }
      assertThat(client.say("MODULE LIST"))
          .contains(
              "[name, bf, ver, :80800, path, , args, []]",
              theirs.call("MODULE", "LIST").get(0) + "");
    }
  }
}
