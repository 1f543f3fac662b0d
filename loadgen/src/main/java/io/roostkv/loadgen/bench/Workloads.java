package io.roostkv.loadgen.bench;

import static io.roostkv.loadgen.bench.Workload.commands;
import static io.roostkv.loadgen.bench.Workload.mix;
import static io.roostkv.loadgen.bench.Workload.reads;
import static io.roostkv.loadgen.bench.Workload.writes;

import io.roostkv.hashing.Registry;
import io.roostkv.loadgen.drive.CommandSet;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Every workload, in groups. Unless it says otherwise, one has 50 connections at depth 16. */
public final class Workloads {
  // A few short of the default maxclients.
  private static final int MOST_BLOCKED = 9990;
  private static final String NINE_WORDS = "the quick brown fox jumps over the lazy dog";

  private static final String RATE_LIMITER =
      """
      local count = redis.call('INCR', KEYS[1])
      if count == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
      return {count, redis.call('PTTL', KEYS[1])}""";
  private static final String GSUB_LOOP =
      """
      local spaces = 0
      for i = 1, 100 do
        local _, found = string.gsub(ARGV[1], '%s+', '_')
        spaces = spaces + found
      end
      return spaces""";
  private static final String GMATCH_LOOP =
      """
      local words = 0
      for i = 1, 100 do
        for word in string.gmatch(ARGV[1], '%a+') do words = words + 1 end
      end
      return words""";
  private static final String BIT_LOOP =
      """
      local odd = 0
      for i = 1, 1000 do odd = odd + bit.band(bit.bxor(i, bit.rshift(i, 1)), 1) end
      return odd""";
  private static final String CALL_LOOP =
      """
      local bytes = 0
      for i = 1, 100 do bytes = bytes + #redis.call('GET', KEYS[1]) end
      return bytes""";

  public static final List<Workload> HEADLINE =
      List.of(
          mix("mix-1", "90% GET, depth 1", Dataset.SMALL, 0.9).over(50, 1),
          reads("get", "GET, depth 16", Dataset.SMALL),
          writes("set", "SET, depth 16", Dataset.SMALL),
          reads("get-64", "GET, depth 64", Dataset.SMALL).over(50, 64));

  private static final List<Workload> DEPLOYED =
      List.of(
          writes("set-ex", "SET with EX", Dataset.EXPIRING),
          writes("set-aof", "SET with an AOF", Dataset.TYPICAL).in(Deployment.AOF).lasting(4),
          reads("get-aof", "GET with an AOF", Dataset.TYPICAL).in(Deployment.AOF),
          reads("get-acl", "GET by a restricted user", Dataset.TYPICAL)
              .in(Deployment.RESTRICTED_USER),
          commands(
                  "set-expiring",
                  "SET of keys that last 500 ms",
                  Dataset.NOTHING,
                  Traffic.of("+OK", "SET {key} {value} PX 500"))
              .choosing(Workload.KeyChoice.SHORT_LIVED)
              .lasting(4),
          commands(
              "hset-2",
              "HSET of two fields",
              Dataset.RECORDS,
              Traffic.of(":0", "HSET {key} data {value} seen {number}")),
          commands(
              "rate-limiter",
              "rate limiter by EVAL",
              Dataset.RATE_LIMITS,
              Traffic.script("*2\r\n", RATE_LIMITER, "86400000")),
          writes("set-resize", "SET that changes the length", Dataset.VARYING),
          commands("incr", "INCR", Dataset.COUNTERS, Traffic.of(":", "INCR {key}")),
          writes("set-replica", "SET with a replica", Dataset.TYPICAL).in(Deployment.REPLICATED),
          writes("set-cluster", "SET in a cluster", Dataset.TYPICAL).in(Deployment.CLUSTER),
          reads("get-cluster", "GET in a cluster", Dataset.TYPICAL).in(Deployment.CLUSTER));

  private static final List<Workload> CACHE =
      List.of(
          writes("set-lru", "SET in a full cache, LRU", Dataset.TYPICAL)
              .in(Deployment.LRU_CACHE)
              .choosing(Workload.KeyChoice.ANY),
          writes("set-lfu", "SET in a full cache, LFU", Dataset.TYPICAL)
              .in(Deployment.LFU_CACHE)
              .choosing(Workload.KeyChoice.ANY),
          reads("get-lru", "GET in a cache, LRU", Dataset.CACHED).in(Deployment.LRU_CACHE),
          reads("get-lfu", "GET in a cache, LFU", Dataset.CACHED).in(Deployment.LFU_CACHE));

  private static final List<Workload> SCRIPTS =
      List.of(
          script("lua-gsub", "script of 100 gsub", GSUB_LOOP, 800),
          script("lua-gmatch", "script of 100 gmatch", GMATCH_LOOP, 900),
          script("lua-bit", "script of 3,000 bit operations", BIT_LOOP, 500),
          script("lua-call", "script of 100 redis.call", CALL_LOOP, 10_000));

  private static final List<Workload> FURTHER =
      List.of(
          reads("mget", "MGET of 16, in keys", Dataset.SMALL).sentAs(CommandSet.MGET),
          mix("crowd", "90% GET, depth 1, 1,000 connections", Dataset.SMALL, 0.9).over(1000, 1),
          mix("hot-key", "half GET, half SET, one key", Dataset.SMALL, 0.5)
              .choosing(Workload.KeyChoice.ONE),
          reads("get-1k", "GET 1 KB", Dataset.MEDIUM),
          writes("set-1k", "SET 1 KB", Dataset.MEDIUM),
          reads("get-100k", "GET 100 KB, depth 1", Dataset.LARGE),
          writes("set-100k", "SET 100 KB, depth 1", Dataset.LARGE),
          reads("get-ex", "GET of keys with expiries", Dataset.EXPIRING),
          reads("hget", "HGET in hashes of ten", Dataset.HASHES),
          writes("hset", "HSET in hashes of ten", Dataset.HASHES),
          commands(
              "zadd",
              "ZADD in a large set",
              Dataset.SORTED_SET,
              Traffic.of(":0", "ZADD ranking {number} {key}")),
          commands(
              "zrank",
              "ZRANK in a large set",
              Dataset.SORTED_SET,
              Traffic.of(":", "ZRANK ranking {key}")),
          commands(
              "zadd-small",
              "ZADD in sets of ten",
              Dataset.SMALL_SORTED_SETS,
              Traffic.of(":0", "ZADD {group} {number} {key}")),
          commands(
              "queue",
              "LPUSH with RPOP",
              Dataset.LIST,
              Traffic.inTurn(
                  CommandTemplate.of(":", "LPUSH list {key}"),
                  CommandTemplate.of("$16\r\n", "RPOP list"))),
          commands("lrange", "LRANGE of 100", Dataset.LIST, Traffic.of("*", "LRANGE list 0 99")),
          commands("xadd", "XADD", Dataset.STREAM, Dataset.STREAM.filling()),
          blocked("blocked-1", 1),
          blocked("blocked-10k", MOST_BLOCKED));

  public static final Registry<Workload> ALL =
      new Registry<>(
          Stream.of(HEADLINE, DEPLOYED, CACHE, SCRIPTS, FURTHER).flatMap(List::stream).toList());

  private static final Map<String, List<Workload>> GROUPS =
      Map.of(
          "headline",
          HEADLINE,
          "deployed",
          DEPLOYED,
          "cache",
          CACHE,
          "scripts",
          SCRIPTS,
          "further",
          FURTHER,
          "all",
          ALL.all());

  private Workloads() {}

  /**
   * The workloads of a group, or the one with this name.
   *
   * @throws IllegalArgumentException naming the workloads, if there is neither
   */
  public static List<Workload> named(String name) {
    List<Workload> group = GROUPS.get(name);
    return group != null ? group : List.of(ALL.named(name));
  }

  /** Few calls are in flight, because a turn waits for them all and each can take milliseconds. */
  private static Workload script(String name, String summary, String source, int result) {
    return commands(
            name, summary, Dataset.FEW, Traffic.script(":" + result + "\r\n", source, NINE_WORDS))
        .over(4, 4);
  }

  /** Each client waits for a list's only element and puts it back, so the others are blocked. */
  private static Workload blocked(String name, int clients) {
    Traffic passToken =
        Traffic.inTurn(CommandTemplate.of(":1\r\n", "BLPOP queue 0", "RPUSH queue {key}"));
    return commands(name, "push to " + clients + " blocked", Dataset.TOKEN, passToken)
        .over(clients + 1, 1);
  }
}
