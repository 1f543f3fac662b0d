package io.roostkv.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The seed is fixed, so that no run meets a false positive that another does not. */
class SketchCommandsTest {
  @AutoClose private final RoostServer server = Servers.with("seed=1").start();
  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @ParameterizedTest
  @ValueSource(ints = {0, 5, 900, 30_000})
  void eitherServerCountsTheOthersHyperLogLog(int items) {
    try (var redis = new RealRedis();
        var theirs = new RespSocket(redis.port())) {
      List<List<String>> adds =
          IntStream.rangeClosed(0, items)
              .mapToObj(
                  i -> i == 0 ? List.of("PFADD", "own") : List.of("PFADD", "own", "item:" + i))
              .toList();
      assertEquals(theirs.pipeline(adds), client.pipeline(adds));
      theirs.call("SET", "other", client.call("GET", "own").text());
      client.call("SET", "other", theirs.call("GET", "own").text());
      assertThat(
              List.of(
                  client.say("PFCOUNT own"),
                  client.say("PFCOUNT other"),
                  theirs.say("PFCOUNT other")))
          .containsOnly(theirs.say("PFCOUNT own"));
      assertEquals(items < 1000, client.call("STRLEN", "own").number() < 3100);
    }
  }

  @Test
  void aDamagedHyperLogLogIsRefused() {
    client.say("PFADD p a");
    client.say("APPEND p x");
    assertEquals("-INVALIDOBJ Corrupted HLL object detected", client.say("PFCOUNT p"));
  }

  @Test
  void aFilterGrowsAndStaysWithinItsErrorRate() {
    assertEquals("+OK", client.say("BF.RESERVE f 0.01 100 EXPANSION 3"));
    long added = count("BF.ADD", 0, 20_000);
    assertEquals(":" + added, client.say("BF.CARD f"));
    assertEquals("[:36400]", client.say("BF.INFO f CAPACITY"));
    assertEquals("[:6]", client.say("BF.INFO f filters"));
    client.say("COPY f copy");
    client.say("RENAME copy f");
    assertEquals(20_000, count("BF.EXISTS", 0, 20_000));
    assertThat(count("BF.EXISTS", 20_000, 70_000) / 50_000.0).isBetween(0.004, 0.012);
  }

  /** The first two sizes fit a record. */
  @ParameterizedTest
  @ValueSource(ints = {1, 3000, 9000})
  void aFilterOfAnySizeKeepsItsDeadlineAndIsRestoredWhole(int items) {
    client.say("BF.ADD f first");
    client.say("PEXPIREAT f 4000000000000");
    count("BF.ADD", 0, items);
    assertEquals(":4000000000000", client.say("PEXPIRETIME f"));
    String dump = client.call("DUMP", "f").text();
    client.call("RESTORE", "f", "0", dump, "REPLACE");
    assertEquals(items, count("BF.EXISTS", 0, items));
    assertEquals(dump, client.call("DUMP", "f").text());
    client.say("FLUSHALL");
    assertEquals("0", client.info("memory").get("used_memory"));
  }

  @Test
  void filtersAnswerAsInRedis() {
    converse(
        """
    BF.RESERVE f 0.001 2 NONSCALING = +OK
    BF.RESERVE f 0.1 10 = -ERR item exists
    BF.MADD f a a b c = [:1, :0, :1, -ERR non scaling filter is full]
    BF.MEXISTS f a c = [:1, :0]
    BF.INFO f = [+Capacity, :2, +Size, :8, +Number of filters, :1, +Number of items inserted, :2, +Expansion rate, nil]
    TYPE f = +MBbloom--
    GET f = -WRONGTYPE Operation against a key holding the wrong kind of value
    BF.INFO absent = -ERR not found
    BF.CARD absent = :0
    BF.RESERVE g 1 10 = -ERR error rate must be in the range (0.000000, 1.000000)
    BF.RESERVE g 0.1 0 = -ERR capacity must be in the range [1, 1073741824]
    BF.RESERVE g 1e-300 1000000000 = -ERR could not create filter
    BF.ADD g x = :1
    BF.INFO g CAPACITY = [:100]
    BF.INSERT h NOCREATE ITEMS a = -ERR not found
    BF.INSERT h CAPACITY 7 ERROR 0.0001 EXPANSION 3 ITEMS a b a = [:1, :1, :0]
    BF.INFO h EXPANSION = [:3]
    BF.INSERT h FAST ITEMS a = -Unknown argument received
    BF.LOADCHUNK i 1 nonsense = -ERR received bad data
    BF.LOADCHUNK h 9999 x = -ERR invalid offset - no link found
    """);
  }

  @Test
  void cuckooFiltersAnswerAsInRedis() {
    converse(
        """
    CF.RESERVE c 1000 BUCKETSIZE 3 EXPANSION 3 = +OK
    CF.RESERVE d 1000 SPEED 3 = -ERR syntax error
    CF.RESERVE d 3 = -Capacity must be in the range [2 * BUCKETSIZE, 1073741824]
    CF.INSERT c ITEMS a a = [:1, :1]
    CF.INSERTNX c ITEMS a b = [:0, :1]
    CF.COUNT c a = :2
    CF.DEL c b = :1
    CF.DEL c b = :0
    CF.MEXISTS c a b = [:1, :0]
    CF.DEBUG c = bktsize:3 buckets:512 items:2 deletes:1 filters:1 max_iterations:20 expansion:4
    CF.DEL absent a = -Not found
    CF.RESERVE full 100000 BUCKETSIZE 1 EXPANSION 0 = +OK
    CF.INSERT full ITEMS a a a = [:1, :1, :-1]
    CF.ADD full a = -Filter is full
    TYPE c = +MBbloomCF
    """);
    client.say("CF.INSERT copies ITEMS" + " a".repeat(4 * 32));
    assertEquals("-Maximum expansions reached", client.say("CF.ADD copies b"));
  }

  @Test
  void countMinSketchesAnswerAsInRedis() {
    converse(
        """
    CMS.INITBYPROB a 0.001 0.01 = +OK
    CMS.INITBYDIM b 2000 7 = +OK
    CMS.INITBYDIM c 2000000000 2000000000 = -CMS: invalid init arguments
    CMS.INCRBY a x 5 y 2 x 1 = [:5, :2, :6]
    CMS.INCRBY a x 5 y -2 = -CMS: Number cannot be negative
    CMS.INCRBY b x 1 = [:1]
    CMS.MERGE b 3 a b a WEIGHTS 3 1 -1 = +OK
    CMS.MERGE b 1 a WEIGHTS -1 = -CMS: MERGE overflow
    CMS.MERGE b 2 a = -CMS: wrong number of keys
    CMS.MERGE b 1 absent = -CMS: key does not exist
    CMS.QUERY b x y z = [:13, :4, :0]
    CMS.INFO b = [+width, :2000, +depth, :7, +count, :17]
    CMS.INCRBY a x 4294967290 y 1 = [-CMS: INCRBY overflow, :3]
    TYPE a = +CMSk-TYPE
    """);
  }

  @Test
  void topKSketchesAnswerAsInRedis() {
    converse(
        """
    TOPK.RESERVE t 3 500 5 0.9 = +OK
    TOPK.ADD t a b c a = [nil, nil, nil, nil]
    TOPK.INCRBY t c 4 z 10 = [nil, b]
    TOPK.LIST t WITHCOUNT = [z, :10, c, :5, a, :2]
    TOPK.QUERY t z b = [:1, :0]
    TOPK.COUNT t z b q = [:10, :1, :0]
    TOPK.INFO t = [+k, :3, +width, :500, +depth, :5, +decay, 0.9]
    TOPK.RESERVE u 3 8 7 0 = -TopK: invalid decay value. must be '<= 1' & '> 0'
    TOPK.ADD absent a = -TopK: key does not exist
    TYPE t = +TopK-TYPE
    """);
  }

  @Test
  void digestsAnswerAsInRedis() {
    converse(
        """
    TDIGEST.CREATE d = +OK
    TDIGEST.QUANTILE d 0.5 = [nan]
    TDIGEST.RANK d 1 = [:-2]
    TDIGEST.ADD d 1 inf = -ERR T-Digest: val parameter needs to be a finite number
    TDIGEST.ADD d 10 20 30 40 50 60 = +OK
    TDIGEST.QUANTILE d 0 0.5 1 = [10, 40, 60]
    TDIGEST.CDF d -inf 35 inf = [0, 0.5, 1]
    TDIGEST.RANK d 0 10 25 60 70 = [:-1, :0, :2, :5, :6]
    TDIGEST.REVRANK d 0 10 25 60 70 = [:6, :5, :4, :0, :-1]
    TDIGEST.BYRANK d 0 2 5 6 = [10, 30, 60, inf]
    TDIGEST.BYREVRANK d 0 2 5 6 = [60, 40, 10, -inf]
    TDIGEST.TRIMMED_MEAN d 0.2 0.6 = 30
    TDIGEST.MERGE e 2 d d COMPRESSION 500 = +OK
    EXPIRE e 1000 = :1
    TDIGEST.MERGE e 1 d = +OK
    TTL e = :-1
    TDIGEST.RANK e 99 = [:18]
    TDIGEST.MERGE e 1 d OVERRIDE = +OK
    TDIGEST.RANK e 99 = [:6]
    TDIGEST.MERGE e 1 d OVERRIDE FAST = -ERR T-Digest: wrong keyword
    TDIGEST.RESET e = +OK
    TDIGEST.MAX e = nan
    TYPE e = +TDIS-TYPE
    """);
  }

  @Test
  void aDigestIsCloseToTheExactQuantilesAndClosestAtTheTails() {
    double[] values = new SplittableRandom(1).doubles(50_000).map(Math::log).toArray();
    client.say("TDIGEST.CREATE d");
    client.say(
        DoubleStream.of(values)
            .mapToObj(Double::toString)
            .collect(Collectors.joining(" ", "TDIGEST.ADD d ", "")));
    for (double q : new double[] {0.001, 0.01, 0.1, 0.5, 0.9, 0.99, 0.999}) {
      double estimate =
          Double.parseDouble(client.call("TDIGEST.QUANTILE", "d", "" + q).get(0).text());
      double actual =
          (double) DoubleStream.of(values).filter(v -> v < estimate).count() / values.length;
      assertEquals(q, actual, 0.06 * q * (1 - q) + 0.0001);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 100})
  void aDigestTakesExtremeValuesAndWeights(int compression) {
    client.say("TDIGEST.CREATE d COMPRESSION " + compression);
    client.say("TDIGEST.ADD d" + " -1.7e308 1.7e308 5e-324 1.7e308".repeat(256));
    for (int doubling = 10; doubling < 53; doubling++) {
      assertEquals("+OK", client.say("TDIGEST.MERGE d 1 d"));
      assertEquals(
          "+OK",
          client.call("RESTORE", "d", "0", client.call("DUMP", "d").text(), "REPLACE").toString());
    }
    converse(
        """
    TDIGEST.RANK d inf = [:9007199254740992]
    TDIGEST.QUANTILE d 0 0.999 = [-1.7e+308, 1.7e+308]
    TDIGEST.ADD d 1 = -ERR T-Digest: overflow detected
    TDIGEST.MERGE d 1 d = -ERR T-Digest: overflow detected
    """);
  }

  /** Merging the new values rewrites more than the undo log holds, and shrinks the digest. */
  @Test
  void aLargeDigestMergesItsNewValues() {
    client.say("TDIGEST.CREATE d COMPRESSION 10000");
    assertEquals("+OK", client.say("TDIGEST.ADD d" + " 1 2 3".repeat(20_000)));
    assertEquals("+OK", client.say("TDIGEST.ADD d" + " 4".repeat(20)));
    assertEquals("[:60020]", client.say("TDIGEST.RANK d 5"));
    client.say("FLUSHALL");
    assertEquals("0", client.info("memory").get("used_memory"));
  }

  @ParameterizedTest
  @CsvSource({"BF, 0.01 1000000", "CF, 2000000"})
  void aFilterIsDumpedAndLoadedInChunks(String prefix, String size) {
    client.say(prefix + ".RESERVE f " + size);
    count(prefix + ".ADD", 0, 1000);
    int chunks = 0;
    for (Reply next = client.call(prefix + ".SCANDUMP", "f", "0");
        next.get(0).number() != 0;
        chunks++) {
      String cursor = "" + next.get(0).number();
      client.call(prefix + ".LOADCHUNK", "copy", cursor, next.get(1).text());
      next = client.call(prefix + ".SCANDUMP", "f", cursor);
    }
    assertEquals(3, chunks);
    assertTrue(client.call("DUMP", "f").equals(client.call("DUMP", "copy")));
  }

  /** Each line is a command, an equals sign and the reply. */
  private void converse(String steps) {
    steps
        .lines()
        .map(line -> line.split(" = ", 2))
        .forEach(step -> assertEquals(step[1], client.say(step[0]), step[0]));
  }

  private long count(String command, int from, int to) {
    return client
        .pipeline(
            IntStream.range(from, to).mapToObj(i -> List.of(command, "f", "item:" + i)).toList())
        .stream()
        .mapToLong(Reply::number)
        .sum();
  }
}
