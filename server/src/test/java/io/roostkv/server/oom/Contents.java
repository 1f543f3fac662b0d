package io.roostkv.server.oom;

import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Reads all that a client can see of the keys a and b in two databases. Members are both listed and
 * looked up, so that a value whose index disagrees with its elements differs from a sound one.
 */
final class Contents {
  private Contents() {}

  static List<String> of(RespSocket client) {
    var lines = new ArrayList<String>();
    for (String database : List.of("1", "0")) {
      Reply keys =
          client.pipeline(List.of(List.of("SELECT", database), List.of("KEYS", "[ab]*"))).get(1);
      for (String key : sorted(keys)) {
        List<Reply> about =
            client.pipeline(List.of(List.of("TYPE", key), List.of("PEXPIRETIME", key)));
        lines.add(
            database + " " + key + " " + about + " " + value(client, about.get(0).text(), key));
      }
    }
    return lines;
  }

  private static Object value(RespSocket client, String type, String key) {
    return switch (type) {
      case "string" -> client.call("GET", key);
      case "list" -> client.call("LRANGE", key, "0", "-1");
      case "set" -> {
        List<String> members = sorted(client.call("SMEMBERS", key));
        yield List.of(
            members, lookUp(client, members, "SMISMEMBER", key), client.call("SCARD", key));
      }
      case "hash" -> {
        List<String> fields = sorted(client.call("HKEYS", key));
        yield List.of(
            fields,
            lookUp(client, fields, "HMGET", key),
            lookUp(client, fields, "HPEXPIRETIME", key, "FIELDS", "" + fields.size()));
      }
      case "zset" -> {
        List<String> members = client.call("ZRANGE", key, "0", "-1").texts();
        yield List.of(members, lookUp(client, members, "ZMSCORE", key));
      }
      case "stream" -> {
        Map<String, Reply> fields =
            new TreeMap<>(client.call("XINFO", "STREAM", key, "FULL", "COUNT", "0").fields());
        fields.keySet().removeIf(name -> name.startsWith("radix-tree"));
        // Like Redis, a primary does not always tell its replicas when it has seen a consumer.
        yield fields.toString().replaceAll("(seen|active)-time, :-?\\d+", "");
      }
      default -> client.call("DUMP", key);
    };
  }

  private static Reply lookUp(RespSocket client, List<String> members, String... command) {
    return client.call(Stream.concat(Stream.of(command), members.stream()).toArray(String[]::new));
  }

  private static List<String> sorted(Reply reply) {
    return reply.texts().stream().sorted().toList();
  }
}
