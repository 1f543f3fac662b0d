package io.roostkv.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Http;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.HashSet;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SwitchTest {
  private static final List<String> TABLES = TableKinds.BUILT_IN.names();
  private static final List<String> FAMILIES = HashFamilies.BUILT_IN.names();

  @AutoClose private final RoostServer server = Servers.with("shards=8 metrics-port=0").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  void anIdleServerSwitchesEveryShardOfEveryDatabase() {
    Servers.fill(client, "key:", 0, 1000);
    client.say("MOVE key:999 5");
    assertEquals("+OK", client.say("CONFIG SET table LINEAR hash tabulation"));
    Servers.awaitSwitch(client);
    assertEquals(9, Http.metric(server.metricsPort(), "roost_rebuilds_total", "switch"));
    Servers.assertFilled(client, "key:", 999);
    assertEquals(
        999,
        Http.metric(
            server.metricsPort(), "roost_probe_length_count", "linear", "tabulation", "\"hit\""));
    assertEquals(
        "[hash, tabulation, load-factor, 0.75, route-hash, siphash, table, linear]",
        client.say("CONFIG GET *hash table load-factor"));
  }

  @Test
  @Timeout(120)
  void noKeyOrIncrementIsLostWhileSwitchesOvertakeEachOther() {
    Servers.fill(client, "key:", 0, 3000);
    Servers.concurrently(
        server.port(),
        3,
        (number, own) -> {
          for (int round = 0; round < 22; round++) {
            if (number == 0) {
              assertEquals(
                  "+OK",
                  own.say(
                      "CONFIG SET table "
                          + TABLES.get(round % TABLES.size())
                          + " hash "
                          + FAMILIES.get(round % FAMILIES.size())));
            }
            Servers.fill(own, number + ":" + round + ":", 0, 500);
            own.pipeline(
                IntStream.range(0, 500).mapToObj(i -> List.of("INCR", "n" + i % 5)).toList());
            Servers.assertFilled(own, "key:", 3000);
          }
        });
    Servers.awaitSwitch(client);
    assertEquals("[6600, 6600]", client.say("MGET n0 n4"));
    assertEquals(":" + (3000 + 5 + 3 * 22 * 500), client.say("DBSIZE"));
  }

  @Test
  void aScanFindsEveryKeyAcrossSwitches() {
    Servers.fill(client, "key:", 0, 2000);
    var seen = new HashSet<String>();
    String cursor = "0";
    int calls = 0;
    do {
      Reply reply = client.call("SCAN", cursor, "COUNT", "100");
      cursor = reply.get(0).text();
      seen.addAll(reply.get(1).texts());
      if (++calls % 4 == 0) {
        client.say("CONFIG SET hash " + FAMILIES.get(calls / 4 % FAMILIES.size()));
        Servers.awaitSwitch(client);
      }
    } while (!cursor.equals("0"));
    assertThat(seen).hasSize(2000);
  }

  @Test
  void aChosenLoadFactorOutlivesATable() {
    client.say("CONFIG SET load-factor 0.5");
    client.say("CONFIG SET table ordered");
    Servers.fill(client, "key:", 0, 5000);
    assertThat(Double.parseDouble(client.info("hashing").get("load_factor"))).isBetween(0.4, 0.5);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      table linear hash md5       | argument 'hash') - must be one of siphash,
      table linear route-hash xxh3 | argument 'route-hash') - can't set immutable config
      table linear table ordered  | duplicate parameter
      table linear hash polynomial-1 | K from 2 to 64
      table linear colour red     | Unknown option or number of arguments for CONFIG SET - 'colour'
      """)
  void aRefusedChangeChangesNothing(String arguments, String error) {
    assertThat(client.say("CONFIG SET " + arguments)).startsWith("-ERR").contains(error);
    assertThat(client.info("hashing")).containsEntry("table", "cuckoo");
  }

  @Test
  void aNumberIsReadBackInItsPlainForm() {
    try (var server = RoostServer.start();
        var client = new RespSocket(server.port())) {
      client.say("CONFIG SET balance-slack +007");
      assertEquals("[balance-slack, 7]", client.say("CONFIG GET balance-slack"));
    }
  }
}
