package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Fills servers with values of every kind, and reads them back whole, for tests of copies. */
final class Contents {
  static final String LIBRARY =
      "#!lua name=lib\nredis.register_function('one', function() return 1 end)";

  private Contents() {}

  /** Writes each type in its small and its large encoding. Keys start with {@code prefix}. */
  static void writeAllTypes(Function<String[], Reply> server, String prefix) {
    String many =
        IntStream.range(0, 600).mapToObj(i -> i + " m" + i).collect(Collectors.joining(" "));
    Stream.of(
            "SET @text hello",
            "SET @number 12345",
            "SET @long " + "ab".repeat(100_000),
            "SET @volatile v PX 900000",
            "SET @\u00ff\u0000binary \u00fe\r\n",
            "SETBIT @bits 9000 1",
            "PFADD @hll a b c",
            "RPUSH @list a 1 b",
            "RPUSH @list2 " + many,
            "SADD @ints 1 2",
            "SADD @set a b",
            "SADD @set2 " + many,
            "HSET @hash f v g w",
            "HSET @hash2 " + many,
            "PEXPIRE @hash2 900000",
            "ZADD @zset 0.5 a inf b",
            "ZADD @zset2 " + many,
            "XADD @stream 1-1 f v",
            "XADD @stream 2-1 f w",
            "XGROUP CREATE @stream group 0",
            "XREADGROUP GROUP group reader COUNT 1 STREAMS @stream >")
        .forEach(command -> run(server, command.replace("@", prefix)));
  }

  /** Writes what only Roost, Valkey 9 and Redis 8 have. */
  static void writeExpiringFields(Function<String[], Reply> server, String prefix) {
    run(server, "HPEXPIRE " + prefix + "hash 900000 FIELDS 1 f");
    run(server, "HPEXPIRE " + prefix + "hash2 800000 FIELDS 1 7");
  }

  /** Writes what only Roost and Redis 8.8 have. */
  static void writeRecentTypes(Function<String[], Reply> server, String prefix) {
    run(server, "ARINSERT " + prefix + "array 7 1.5 short " + "long".repeat(20));
    run(server, "XADD " + prefix + "stream IDMP producer message * f v");
    run(server, "XNACK " + prefix + "stream group FAIL IDS 1 1-1");
    run(server, "VADD " + prefix + "vectors VALUES 2 1 2 first");
    run(server, "VADD " + prefix + "vectors VALUES 2 2 1 second");
  }

  /** Writes a JSON document and each sketch, none of which the installed servers have. */
  static void writeModuleTypes(Function<String[], Reply> server, String prefix) {
    Stream.of(
            "JSON.SET @document $ {\"a\":[1,2.5],\"b\":\"text\"}",
            "BF.ADD @bloom item",
            "CF.ADD @cuckoo item",
            "CMS.INITBYDIM @counts 100 3",
            "CMS.INCRBY @counts item 7",
            "TOPK.RESERVE @top 3",
            "TOPK.ADD @top item",
            "TDIGEST.CREATE @digest",
            "TDIGEST.ADD @digest 1 2 3")
        .forEach(command -> run(server, command.replace("@", prefix)));
  }

  static void run(Function<String[], Reply> server, String command) {
    Reply reply = server.apply(command.split(" ", -1));
    assertThat(reply.type()).as("%.60s: %s", command, reply).isNotEqualTo('-');
  }

  /** The keys of a cluster's primaries, with their values and deadlines. */
  static Map<String, String> of(TestCluster cluster, int nodes) {
    var all = new TreeMap<String, String>();
    for (int node = 0; node < nodes; node++) {
      if (cluster.isPrimary(node)) {
        try (RespSocket client = cluster.connect(node)) {
          all.putAll(of(client));
        }
      }
    }
    return all;
  }

  static Map<String, String> of(RespSocket server) {
    var all = new TreeMap<String, String>();
    for (Reply name : server.call("KEYS", "*").elements()) {
      String key = name.toString();
      all.put(key, valueOf(server, key) + " until " + server.call("PEXPIRETIME", key));
    }
    return all;
  }

  private static String valueOf(RespSocket server, String key) {
    String type = server.call("TYPE", key).toString().substring(1);
    return type
        + " "
        + switch (type) {
          case "string" -> server.call("GET", key);
          case "list" -> server.call("LRANGE", key, "0", "-1");
          case "set" ->
              new TreeSet<>(
                  server.call("SMEMBERS", key).elements().stream().map(Reply::toString).toList());
          case "hash" -> fieldsOf(server, key);
          case "zset" -> server.call("ZRANGE", key, "0", "-1", "WITHSCORES");
          case "stream" ->
              List.of(server.call("XRANGE", key, "-", "+"), server.call("XPENDING", key, "group"));
          case "array" -> server.call("ARGETRANGE", key, "0", "9");
          case "vectorset" ->
              server.call("VRANGE", key, "-", "+").elements().stream()
                  .map(element -> element + " " + server.call("VEMB", key, element.toString()))
                  .toList();
          default -> server.call("DUMP", key);
        };
  }

  private static Map<String, String> fieldsOf(RespSocket server, String key) {
    var fields = new TreeMap<String, String>();
    List<Reply> pairs = server.call("HGETALL", key).elements();
    for (int i = 0; i < pairs.size(); i += 2) {
      fields.put(pairs.get(i).toString(), pairs.get(i + 1).toString());
    }
    for (Reply deadline : server.call("HPEXPIRETIME", key, "FIELDS", "2", "f", "7").elements()) {
      if (deadline.number() > 0) {
        fields.put("deadline", deadline.toString());
      }
    }
    return fields;
  }
}
