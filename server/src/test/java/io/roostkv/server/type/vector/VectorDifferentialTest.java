package io.roostkv.server.type.vector;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Vector sets behave as those of the newest Redis do, and can be taken over from it. */
class VectorDifferentialTest {
  private static final List<String> KINDS = List.of("Q8", "NOQUANT", "BIN");

  private static final String CONVERSATION =
      """
      SET s x
      VADD k VALUES 2 0 0 zero
      VADD k VALUES 2 1 2 a SETATTR {"n":1} EF 5
      VADD k values 2 -1 2 b q8 m 16 cas
      VADD k FP32 AAAABBB@ c
      VADD k VALUES 2 3 1 a
      VGETATTR k a
      VADD k VALUES 2 1 2
      VADD k VALUES 3 1 2 3 a
      VADD k VALUES 0 1 a
      VADD k VALUES 9 1 a
      VADD k VALUES x 1 a
      VADD k VALUES 2 1 nan a
      VADD k FP32 abc a
      VADD k FP64 abcd a
      VADD k VALUES 2 1 2 a NOQUANT
      VADD k VALUES 2 1 2 a M 8
      VADD k VALUES 2 1 2 a M 3
      VADD k VALUES 2 1 2 a M 4097
      VADD k VALUES 2 1 2 a EF 0
      VADD k VALUES 2 1 2 a EF 1000001
      VADD k VALUES 2 1 2 a EF
      VADD k VALUES 2 1 2 a XX
      VADD k REDUCE 1 VALUES 2 1 2 a
      VADD k REDUCE 0 VALUES 2 1 2 a
      VADD r REDUCE 5 VALUES 2 1 2 a
      VADD r REDUCE 2 VALUES 3 1 2 3 a
      VADD r REDUCE 2 VALUES 4 1 2 3 4 a
      VADD r REDUCE 1 VALUES 3 1 2 3 a
      VADD r VALUES 3 1 2 3 a
      VADD r VALUES 2 1 2 a
      VSIM r VALUES 3 1 2 3
      VSIM r VALUES 2 1 2
      VSIM r VALUES 4 1 2 3 4
      VDIM r
      VINFO r
      VINFO k
      VSIM k ELE a WITHSCORES WITHATTRIBS
      VSIM k ELE a WITHATTRIBS COUNT 2
      VSIM k ELE a COUNT 9999999999 NOTHREAD
      VSIM k FP32 AAAABBB@ EPSILON 0.2
      VSIM k ELE none
      VSIM k VALUES 1 1
      VSIM k VALUES 2 1
      VSIM k NEAR a
      VSIM k ELE a COUNT 0
      VSIM k ELE a COUNT
      VSIM k ELE a EF 1000001
      VSIM k ELE a EPSILON 0
      VSIM k ELE a EPSILON x
      VSIM k ELE a FILTER-EF 0
      VSIM k ELE a XX
      VSIM none NEAR a
      VEMB k zero RAW
      VEMB k a XX
      VEMB k a RAW RAW
      VLINKS r a XX
      VLINKS k none
      VRANDMEMBER r
      VRANDMEMBER r 5
      VRANDMEMBER r -3
      VRANDMEMBER s 0
      VRANDMEMBER r x
      VRANDMEMBER r 1 2
      VRANGE k + -
      VRANGE k - -
      VRANGE k [ +
      VRANGE k - x
      VRANGE k x + y
      VRANGE k - + 1 2
      VRANGE k [c [a
      VRANGE s - + 0
      TYPE k
      OBJECT ENCODING k
      VREM r a
      EXISTS r
      """;

  private static final String ON_ANY_KEY =
      "VCARD K|VDIM K|VINFO K|VEMB K a|VGETATTR K a|VSETATTR K a x|VISMEMBER K a|VLINKS K a|VREM K a"
          + "|VRANDMEMBER K|VRANDMEMBER K 2|VRANGE K - +|VSIM K ELE a|VADD K VALUES 1 1 a";

  private static final List<String> ATTRIBUTES =
      List.of(
          "{\"n\":1,\"s\":\"red\",\"t\":[1,\"red\"],\"b\":true}",
          " { \"o\" : {\"n\":[5,{\"x\":\"}\"}]} , \"n\" : -2.5e0 , \"s\":\"\", \"t\":[],\"b\":false}",
          "{\"n\":\"3\",\"s\":\"dark red\",\"t\":null,\"b\":null,\"a-b_1\":7}",
          "{\"n\":0,\"s\":\"2\",\"t\":[[1],2,null],\"b\":{}}",
          "{\"n\":2,\"s\":",
          "[1]",
          "no json");

  @AutoClose
  private final RealRedis redis = RealRedis.newest("redis", "--repl-diskless-sync-delay", "0");

  @AutoClose private final RoostServer server = Servers.with("shards=2").start();
  @AutoClose private final RespSocket theirs = new RespSocket(redis.port());
  @AutoClose private final RespSocket ours = new RespSocket(server.port());
  private final SplittableRandom random = new SplittableRandom(1);

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void givesTheSameRepliesAndErrors(int protocol) {
    Stream.of(ours, theirs).forEach(client -> client.say("HELLO " + protocol));
    CONVERSATION.lines().forEach(this::compare);
    compare("VADD pair VALUES 2 1 2 a");
    compare("VADD pair VALUES 2 2 1 b");
    assertThat(areAlike(lowestLayer(theirs), lowestLayer(ours))).isTrue();
    for (String key : List.of("none", "s")) {
      Stream.of(ON_ANY_KEY.split("\\|")).forEach(line -> compare(line.replace(" K", " " + key)));
    }
    for (int step = 0; step < 1500; step++) {
      String kind = KINDS.get(random.nextInt(3));
      String element = kind + " e" + random.nextInt(30);
      String vector = Vectors.values(random, 9);
      String add = "VADD " + element.replace(" ", " " + vector + " ") + " " + kind;
      // Bits make many equal scores, which may come in any order.
      String search = "VSIM " + (kind.equals("BIN") ? "Q8" : kind) + " " + vector;
      List<String> choices =
          List.of(
              add,
              add + " SETATTR {\"n\":" + random.nextInt(5) + "}",
              "VREM " + element,
              "VSETATTR " + element + " {\"n\":" + random.nextInt(5) + "}",
              "VGETATTR " + element,
              "VISMEMBER " + element,
              "VEMB " + element,
              "VEMB " + element + (kind.equals("NOQUANT") ? "" : " RAW"),
              "VCARD " + kind,
              "VINFO " + kind,
              "VRANGE " + kind + " (e" + random.nextInt(30) + " + " + random.nextInt(-1, 9),
              "VRANGE "
                  + kind
                  + " [e1 "
                  + (random.nextBoolean() ? "(e" : "[e")
                  + random.nextInt(30),
              search + " WITHSCORES COUNT 3",
              search + " TRUTH WITHATTRIBS EPSILON 0.4",
              search + " FILTER .n>1 WITHSCORES WITHATTRIBS");
      compare(choices.get(random.nextInt(choices.size())));
    }
  }

  @Test
  void filtersAlike() {
    for (int i = 0; i < ATTRIBUTES.size(); i++) {
      compare("VADD", "k", "VALUES", "2", "1", "" + i, "e" + i, "SETATTR", ATTRIBUTES.get(i));
    }
    compare("VADD k VALUES 2 1 -1 bare");
    for (String malformed :
        List.of(
            "",
            ".n >",
            "(1",
            "1)",
            "1 2",
            ".n = 1",
            ".n == true",
            "1 in [1 2]",
            "'a",
            "-.n",
            "1.2.3")) {
      compare("VSIM", "k", "ELE", "e0", "FILTER", malformed);
    }
    for (int i = 0; i < 2000; i++) {
      compare("VSIM", "k", "ELE", "e0", "FILTER", expression(random.nextInt(1, 4)));
    }
  }

  @Test
  void restoresItsDumps() {
    for (String key : fill()) {
      assertThat(ours.call("RESTORE", key, "0", theirs.call("DUMP", key).text()))
          .hasToString("+OK");
      compareSet(key);
      // The graph is kept, but for the few links that are over the limit.
      long kept = 0;
      long all = 0;
      for (String element : theirs.call("VRANGE", key, "-", "+").texts()) {
        List<Reply> expected = theirs.call("VLINKS", key, element).elements();
        List<Reply> actual = ours.call("VLINKS", key, element).elements();
        assertThat(actual).hasSameSizeAs(expected);
        for (int layer = 0; layer < actual.size(); layer++) {
          List<String> links = actual.get(layer).texts();
          kept += expected.get(layer).texts().stream().filter(links::contains).count();
          all += expected.get(layer).elements().size();
        }
      }
      assertThat(kept).isGreaterThan(all * 9 / 10);
    }
  }

  @Test
  void followsItAsAReplica() {
    var keys = new ArrayList<>(fill());
    ours.say("REPLICAOF 127.0.0.1 " + redis.port());
    Await.until("it has the snapshot", () -> ours.say("VCARD reduced").equals(":150"));
    for (String key : List.of("reduced", "later")) {
      Vectors.send(
          theirs,
          20,
          i ->
              "VADD "
                  + key
                  + " REDUCE 6 "
                  + Vectors.values(random, 11)
                  + " n"
                  + i
                  + " NOQUANT CAS");
    }
    keys.add("later");
    Stream.of("VREM Q8 e1", "VSETATTR BIN e2 {}", "VADD odd VALUES 2 inf 1 a", "SET done 1")
        .forEach(theirs::say);
    Await.until("it has the stream", () -> ours.say("GET done").equals("1"));
    keys.forEach(this::compareSet);
    compare("VSIM odd ELE a WITHSCORES");
  }

  /** The layers above it are up to chance. */
  private static Reply lowestLayer(RespSocket client) {
    List<Reply> layers = client.call("VLINKS", "pair", "a", "WITHSCORES").elements();
    return layers.get(layers.size() - 1);
  }

  private List<String> fill() {
    for (String kind : KINDS) {
      Vectors.send(
          theirs,
          150,
          i ->
              "VADD %s %s e%d %s M 4%s"
                  .formatted(
                      kind,
                      Vectors.values(random, 11),
                      i,
                      kind,
                      i % 2 == 0 ? "" : " SETATTR {\"n\":" + i + "}"));
    }
    Vectors.send(
        theirs,
        150,
        i -> "VADD reduced REDUCE 6 " + Vectors.values(random, 11) + " " + i + " NOQUANT");
    return List.of("Q8", "NOQUANT", "BIN", "reduced");
  }

  private void compareSet(String key) {
    compare("VINFO " + key);
    compare("VRANGE " + key + " - +");
    for (String element : theirs.call("VRANGE", key, "-", "+").texts()) {
      compare("VEMB " + key + " " + element);
      compare("VGETATTR " + key + " " + element);
    }
    compare("VSIM " + key + " " + Vectors.values(random, 11) + " TRUTH WITHSCORES FILTER .n==7");
    if (!key.equals("BIN")) {
      compare("VSIM " + key + " " + Vectors.values(random, 11) + " TRUTH WITHSCORES");
    }
  }

  private String expression(int depth) {
    if (depth == 0) {
      // Redis does not know null if a parenthesis follows it directly.
      return pick(".n .n .s .t .b .o .a-b_1 0 1 2 -2.5 1e1 'red' \"2\" '' null [1,'red',3] []")
          + " ";
    }
    String binary =
        expression(depth - 1)
            + " "
            + pick("** * / % + - > >= < <= == != in in and && or ||")
            + " "
            + expression(random.nextInt(depth));
    return List.of(binary, binary, "(" + binary + ")", "!(" + binary + ")", "not (" + binary + ")")
        .get(random.nextInt(5));
  }

  private String pick(String words) {
    String[] choices = words.split(" ", -1);
    return choices[random.nextInt(choices.length)];
  }

  private void compare(String line) {
    compare(line.split(" ", -1));
  }

  private void compare(String... command) {
    Reply expected = theirs.call(command);
    Reply actual = ours.call(command);
    if (!areAlike(expected, actual)) {
      assertThat(actual.wire()).as(String.join(" ", command)).isEqualTo(expected.wire());
    }
  }

  /** Floats may differ by rounding, and Redis spells these commands' names in capitals. */
  private static boolean areAlike(Reply expected, Reply actual) {
    String want = String.valueOf(expected.text());
    String got = String.valueOf(actual.text());
    boolean areFloats =
        (want + " " + got).matches("(-?[\\d.]+(e-?\\d+)? ?){2}") && actual.type() != ':';
    return expected.type() == actual.type()
        && (areFloats
            ? Math.abs(Double.parseDouble(want) - Double.parseDouble(got)) < 1e-5
            : want.equals(got)
                || (want.startsWith("ERR wrong number") && want.equalsIgnoreCase(got)))
        && IntStream.range(0, expected.elements().size())
            .allMatch(i -> isUpToChance(expected, i) || areAlike(expected.get(i), actual.get(i)));
  }

  private static boolean isUpToChance(Reply info, int index) {
    return index > 0 && List.of("+max-level", "+vset-uid").contains(info.get(index - 1).toString());
  }
}
