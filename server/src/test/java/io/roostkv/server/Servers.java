package io.roostkv.server;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.command.CommandTable;
import io.roostkv.server.compat.CommandGrammar;
import io.roostkv.server.config.Config;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.type.TypeModule;
import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import io.roostkv.testing.Threads;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Embedded servers for tests. */
public final class Servers {
  private Servers() {}

  /** Takes settings as in "shards=4 table=linear". The metrics port is off unless they open it. */
  public static RoostServer.Builder with(String settings) {
    RoostServer.Builder builder = RoostServer.builder();
    parse(settings).forEach(builder::set);
    return builder;
  }

  /** Starts a server whose timeouts follow {@code ticker}, with settings as for {@link #with}. */
  public static ServerInstance start(String settings, Ticker ticker) {
    return start(settings, InstantSource.system(), ticker);
  }

  /**
   * Like {@link #start(String, Ticker)}, with a clock, and with modules beside the built-in ones.
   */
  public static ServerInstance start(
      String settings, InstantSource clock, Ticker ticker, TypeModule... further) {
    Environment real = Environment.system(clock);
    List<TypeModule> modules = TypeModules.find(Servers.class.getClassLoader());
    modules.addAll(List.of(further));
    var server =
        new ServerInstance(
            new Config(parse(settings)),
            new Environment(clock, ticker, real.disk(), real.sockets()),
            modules);
    assertThat(server.start()).isTrue();
    return server;
  }

  /** The commands of a server with these settings. */
  public static CommandTable commands(String settings) {
    var table = new AtomicReference<CommandTable>();
    start(settings, InstantSource.system(), Ticker.SYSTEM, server -> table.set(server.commands()))
        .close();
    return table.get();
  }

  private static Map<String, String> parse(String settings) {
    var parsed = new HashMap<>(Map.of("port", "0", "metrics-port", "off", "threads", "2"));
    for (String setting : settings.split(" ", -1)) {
      if (!setting.isEmpty()) {
        parsed.put(setting.split("=", 2)[0], setting.split("=", 2)[1]);
      }
    }
    return parsed;
  }

  /** Sets the keys {@code prefix + from} up to {@code prefix + to}, exclusive, to their numbers. */
  public static void fill(RespSocket client, String prefix, int from, int to) {
    client
        .pipeline(
            IntStream.range(from, to).mapToObj(i -> List.of("SET", prefix + i, "" + i)).toList())
        .forEach(reply -> assertEquals("+OK", reply.toString()));
  }

  /** Checks the keys that {@link #fill} has set from 0. */
  public static void assertFilled(RespSocket client, String prefix, int keys) {
    List<Reply> replies =
        client.pipeline(
            IntStream.range(0, keys).mapToObj(i -> List.of("GET", prefix + i)).toList());
    IntStream.range(0, keys).forEach(i -> assertEquals("" + i, replies.get(i).text()));
  }

  public static void awaitSwitch(RespSocket client) {
    Await.until(
        "no shard is pending", () -> client.info("hashing").get("shards_pending").equals("0"));
  }

  /** Every key of every database with its value and deadline, as any Redis can tell them. */
  public static Map<String, String> contents(int port) {
    var contents = new TreeMap<String, String>();
    try (var client = new RespSocket(port)) {
      for (int database = 0; database < 16; database++) {
        client.say("SELECT " + database);
        for (String key : client.call("KEYS", "*").texts()) {
          if (isFleeting(client, key)) {
            continue;
          }
          Object value =
              switch (client.call("TYPE", key).text()) {
                case "hash" -> hashContents(client, key);
                case "set" -> new TreeSet<>(client.call("SMEMBERS", key).texts());
                case "list" -> client.call("LRANGE", key, "0", "-1");
                case "zset" -> sortedSetContents(client, key);
                case "stream" -> streamContents(client, key);
                case "array" ->
                    List.of(
                        client.call("ARNEXT", key),
                        client.call("ARSCAN", key, "0", "18446744073709551614"));
                case "string" ->
                    client.call("GET", key).text().startsWith("HYLL")
                        ? client.call("PFCOUNT", key)
                        : client.call("GET", key);
                default -> client.call("DUMP", key);
              };
          contents.put(
              database + " " + key,
              value.toString().hashCode() + " until " + client.call("PEXPIRETIME", key));
        }
      }
    }
    return contents;
  }

  /** {@link #randomWrites} gives keys one millisecond, which may end while they are read. */
  private static boolean isFleeting(RespSocket client, String key) {
    long millisLeft = client.call("PTTL", key).number();
    return millisLeft != -1 && millisLeft <= 1;
  }

  /**
   * Redis 7.0 spells scores differently, and a stored distance can differ in its last bit between
   * Java and C, so scores are compared by their first twelve digits.
   */
  private static List<String> sortedSetContents(RespSocket client, String key) {
    Reply range = client.call("ZRANGE", key, "0", "-1", "WITHSCORES");
    return IntStream.range(0, range.elements().size() / 2)
        .mapToObj(
            i -> {
              String score = range.get(2 * i + 1).toString().replace("inf", "Infinity");
              return range.get(2 * i)
                  + " "
                  + String.format(Locale.ROOT, "%.12g", Double.parseDouble(score));
            })
        .toList();
  }

  /** With the fields that expire, of which Redis 7.0 has none. */
  private static String hashContents(RespSocket client, String key) {
    var fields = new TreeMap<>(client.call("HGETALL", key).fields());
    Reply deadlines =
        client.call(
            Stream.concat(
                    Stream.of("HPEXPIRETIME", key, "FIELDS", "" + fields.size()),
                    fields.keySet().stream())
                .toArray(String[]::new));
    return fields
        + (deadlines.elements().stream().anyMatch(deadline -> deadline.number() > 0)
            ? deadlines.toString()
            : "");
  }

  /** Without the times and counters that Redis does not pass on to its replicas. */
  private static String streamContents(RespSocket client, String key) {
    return client.call("XRANGE", key, "-", "+")
        + client.call("XINFO", "GROUPS", key).elements().stream()
            .map(Reply::fields)
            .map(
                group ->
                    group.get("name")
                        + " "
                        + group.get("last-delivered-id")
                        + client
                            .call("XPENDING", key, group.get("name").text(), "-", "+", "100000")
                            .elements()
                            .stream()
                            .map(pending -> pending.get(0) + " " + pending.get(1))
                            .toList())
            .collect(Collectors.joining());
  }

  /** Stores values of every encoding that Redis has for our types. */
  public static void fillWithVariety(RespSocket client) {
    String numbers =
        IntStream.range(0, 700)
            .mapToObj(i -> " " + (i - 300L) * i * i * i * i)
            .collect(Collectors.joining());
    Stream.of(
            "MSET small 7 medium -30000 wide 2000000000 text caf\u00e9 \0 \u00ff",
            "SET packed " + "ab".repeat(40_000),
            "SET expiring v PXAT 4102444800000",
            "SADD ints 1 -70000 5000000000",
            "SADD words a b",
            "SADD many" + numbers,
            "HSET wide-hash" + numbers,
            "HSET listpack 1 127 -5 4000 -30000 8000000 2000000000 5000000000 text "
                + "x".repeat(64),
            "HSET long f " + "y".repeat(20_000),
            "PFADD counter" + numbers,
            "RPUSH short-list a 1",
            "RPUSH long-list" + numbers + " " + "z".repeat(70_000),
            "ZADD few 1.5 a -inf b",
            "ZADD ranking" + numbers,
            "XADD events 1-1 f 1",
            "XADD events 9-1 f " + "x".repeat(16_378) + " g 2",
            "XADD events 9-2 f 3",
            "XGROUP CREATE events readers 0",
            "XREADGROUP GROUP readers ada COUNT 2 STREAMS events >",
            "SELECT 9",
            "SET elsewhere v",
            "SELECT 0")
        .forEach(command -> assertThat(client.say(command)).doesNotStartWith("-"));
  }

  /** Random writes of every kind, with transactions, random choices and short expiries. */
  public static List<List<String>> randomWrites(long seed, int count) {
    var random = new SplittableRandom(seed);
    var commands = new ArrayList<List<String>>();
    for (List<String> command : new CommandGrammar().sequence(seed, count)) {
      String key = "" + "abc".charAt(random.nextInt(3));
      String element = "" + random.nextInt(40);
      commands.add(command);
      commands.add(
          List.of(
                  List.of("SPOP", key, "3"),
                  List.of("PEXPIRE", key, "1"),
                  List.of("SET", "filler:" + random.nextInt(5000), "x".repeat(900)),
                  SketchWrites.draw(random),
                  List.of("VADD", "vectors", "VALUES", "2", "9", "" + random.nextInt(20), element),
                  List.of("VREM", "vectors", element),
                  List.of("INCR", key))
              .get(random.nextInt(7)));
    }
    commands.removeIf(
        command ->
            command.get(0).toUpperCase(Locale.ROOT).startsWith("FLUSH") && random.nextInt(4) > 0);
    commands.add(List.of("RESET"));
    return commands;
  }

  /** A command that adds the fields {@code 0} up to {@code count} to a hash. */
  public static String largeHash(String key, int count, String value) {
    return IntStream.range(0, count)
        .mapToObj(i -> " " + i + " " + value)
        .collect(Collectors.joining("", "HSET " + key, ""));
  }

  /** Runs {@code work} on several threads at once, each with a number and a connection. */
  public static void concurrently(int port, int clients, BiConsumer<Integer, RespSocket> work) {
    var done = new CompletableFuture<?>[clients];
    Arrays.setAll(
        done,
        number ->
            CompletableFuture.runAsync(
                () -> {
                  try (var client = new RespSocket(port)) {
                    work.accept(number, client);
                  }
                },
                Threads.OWN));
    CompletableFuture.allOf(done).join();
  }
}
