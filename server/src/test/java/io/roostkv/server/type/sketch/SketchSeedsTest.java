package io.roostkv.server.type.sketch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.Servers;
import io.roostkv.server.SketchWrites;
import io.roostkv.server.fault.Node;
import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** That the seeds are secret, and still the same in every copy of a sketch. */
class SketchSeedsTest {
  @AutoClose private final Node secret = Node.started("");

  /**
   * The attacker has a server whose seed is known, and keeps the items that collide there with the
   * victim. On that server they all do harm, and elsewhere no more of them than chance allows.
   */
  @ParameterizedTest
  @CsvSource({
    "BF.RESERVE k 0.2 8 NONSCALING, BF.MADD k a b c d e f g h, BF.MEXISTS k",
    "CF.RESERVE k 8 BUCKETSIZE 4, CF.INSERT k ITEMS a b c d e f g h, CF.MEXISTS k",
    "CMS.INITBYDIM k 8 2, CMS.INCRBY k victim 1, CMS.QUERY k"
  })
  void itemsChosenToCollideUnderAKnownSeedAreOrdinary(String create, String fill, String ask) {
    try (Node known = Node.started("seed=1 appendonly=no")) {
      for (Node node : List.of(known, secret)) {
        node.say(create);
        node.say(fill);
      }
      List<String> chosen = positives(known, ask, items(20_000));
      assertThat(chosen).hasSizeGreaterThan(200).isEqualTo(positives(known, ask, chosen));
      assertThat(positives(secret, ask, chosen)).hasSizeLessThan(chosen.size() / 4);
    }
  }

  @Test
  void itemsChosenToShareAVictimsBucketDoNotWearItOut() {
    String create = "TOPK.RESERVE k 1 64 1 1";
    try (Node known = Node.started("seed=1 appendonly=no");
        RespSocket client = known.connect()) {
      client.say(create);
      var chosen = new ArrayList<String>();
      for (int i = 0; chosen.size() < 40; i++) {
        String steps = "DEL k;%s;TOPK.ADD k victim %d;TOPK.COUNT k victim".formatted(create, i);
        List<Reply> replies =
            client.pipeline(
                Stream.of(steps.split(";", -1)).map(each -> List.of(each.split(" ", -1))).toList());
        if (replies.get(3).get(0).number() == 0) {
          chosen.add("" + i);
        }
      }
      for (Node node : List.of(known, secret)) {
        node.say("DEL k");
        node.say(create);
        node.say("TOPK.INCRBY k victim 40");
        node.say("TOPK.ADD k " + String.join(" ", chosen));
      }
      assertEquals("[:0]", known.say("TOPK.COUNT k victim"));
      assertThat(secret.say("TOPK.COUNT k victim")).matches("\\[:[234]\\d]");
    }
  }

  @Test
  void replicasAndRestartsEndWithTheSameSketches() {
    try (Node replica = secret.startReplica("");
        Node second = replica.startReplica("");
        RespSocket client = secret.connect()) {
      second.await("master_link_status", "up");
      var random = new SplittableRandom(1);
      client.pipeline(Stream.generate(() -> SketchWrites.draw(random)).limit(1500).toList());
      client.say("SET end 1");
      Await.until("the writes have arrived", () -> second.say("GET end").equals("1"));
      Map<String, String> expected = Servers.contents(secret.port());
      assertThat(expected).hasSize(9);
      assertEquals("1", secret.info("sync_full"));
      assertTrue(expected.equals(Servers.contents(second.port())));
      assertTrue(expected.equals(Servers.contents(secret.stop().start().port())));
    }
  }

  @Test
  void writesWithErrorsInTheirRepliesAreReplayed() {
    try (Node replica = secret.startReplica("");
        RespSocket client = secret.connect()) {
      replica.await("master_link_status", "up");
      client.say("CMS.INITBYDIM counts 1000 5");
      assertThat(client.say("BF.INSERT f CAPACITY 1 ERROR 1e-9 NONSCALING ITEMS a b"))
          .contains("is full");
      client.say("MULTI");
      client.say("CMS.INCRBY counts a 5000000000 b 1");
      client.say("SET end 1");
      assertThat(client.say("EXEC")).contains("overflow");
      Await.until("the writes have arrived", () -> replica.say("GET end").equals("1"));
      Map<String, String> expected = Servers.contents(secret.port());
      assertEquals("1", secret.info("sync_full"));
      assertEquals(expected, Servers.contents(replica.port()));
      assertEquals(expected, Servers.contents(secret.stop().start().port()));
    }
  }

  @Test
  void countMinSketchesShareASeedAcrossRestartsAndFailovers() {
    secret.say("CMS.INITBYDIM a 100 4");
    secret.say("CMS.INCRBY a x 1");
    secret.stop().start().say("CMS.INITBYDIM b 100 4");
    secret.say("CMS.INCRBY b x 2");
    try (Node replica = secret.startReplica("")) {
      replica.await("master_link_status", "up");
      replica.say("REPLICAOF NO ONE");
      replica.say("CMS.INITBYDIM c 100 4");
      replica.say("CMS.INCRBY c x 4");
      assertEquals("+OK", replica.say("CMS.MERGE c 3 a b c"));
      assertEquals("[:7]", replica.say("CMS.QUERY c x"));
      assertEquals(replica.say("MEMORY USAGE a"), replica.say("MEMORY USAGE c"));
    }
  }

  @Test
  void countMinSketchesFromDifferentServersMerge() {
    try (Node other = Node.started("appendonly=no");
        RespSocket theirs = other.connect();
        RespSocket ours = secret.connect()) {
      theirs.say("CMS.INITBYDIM b 1000 5");
      theirs.say("CMS.INCRBY b x 10 y 20");
      ours.call("RESTORE", "b", "0", theirs.call("DUMP", "b").text());
      ours.say("CMS.INITBYDIM a 1000 5");
      ours.say("CMS.INCRBY a x 1 z 3");
      assertEquals("+OK", ours.say("CMS.MERGE a 2 a b WEIGHTS 1 2"));
      assertEquals("[:22, :41]", ours.say("CMS.INCRBY a x 1 y 1"));
      assertEquals("+OK", ours.say("CMS.MERGE a 2 a b WEIGHTS 1 -1"));
    }
    assertEquals("[:12, :21, :3, :0]", secret.stop().start().say("CMS.QUERY a x y z w"));
    assertEquals("[+width, :1000, +depth, :5, +count, :36]", secret.say("CMS.INFO a"));
  }

  private static List<String> items(int count) {
    return IntStream.range(0, count).mapToObj(i -> "item:" + i).toList();
  }

  private static List<String> positives(Node node, String ask, List<String> items) {
    try (RespSocket client = node.connect()) {
      Reply answers = client.call((ask + " " + String.join(" ", items)).split(" ", -1));
      return IntStream.range(0, items.size())
          .filter(i -> answers.get(i).number() > 0)
          .mapToObj(items::get)
          .toList();
    }
  }
}
