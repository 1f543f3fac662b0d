package io.roostkv.loadgen.bench;

import io.roostkv.hashing.Named;
import io.roostkv.hashing.Registry;
import io.roostkv.loadgen.drive.CommandSet;
import io.roostkv.loadgen.drive.LoadProfile;
import java.util.List;
import java.util.stream.Stream;

/**
 * A mix of requests on a dataset. Each workload is one row of the benchmark's results.
 *
 * @param maxKeys the workload uses no more than this many of the dataset's keys
 */
public record Workload(
    String name,
    String summary,
    Dataset dataset,
    LoadProfile profile,
    double readShare,
    int maxKeys,
    Shape shape)
    implements Named {
  private static final int EVERY_KEY = Integer.MAX_VALUE;
  // A few short of the default maxclients.
  private static final int MOST_BLOCKED = 9990;

  public static final List<Workload> HEADLINE =
      List.of(
          small("mix-1", "90% GET, depth 1", 50, 1, 0.9),
          of("get", "GET, depth 16", Dataset.SMALL, 1),
          of("set", "SET, depth 16", Dataset.SMALL, 0),
          small("get-64", "GET, depth 64", 50, 64, 1));

  private static final List<Workload> FURTHER =
      List.of(
          new Workload(
              "mget",
              "MGET of 16, in keys",
              Dataset.SMALL,
              LoadProfile.plain(50, 16, 32, CommandSet.MGET),
              1,
              EVERY_KEY,
              Shape.PLAIN),
          small("crowd", "90% GET, depth 1, 1,000 connections", 1000, 1, 0.9),
          new Workload(
              "hot-key",
              "half GET, half SET, one key",
              Dataset.SMALL,
              Dataset.SMALL.profile(),
              0.5,
              1,
              Shape.PLAIN),
          of("get-1k", "GET 1 KB, depth 16", Dataset.MEDIUM, 1),
          of("set-1k", "SET 1 KB, depth 16", Dataset.MEDIUM, 0),
          of("get-100k", "GET 100 KB, depth 1", Dataset.LARGE, 1),
          of("set-100k", "SET 100 KB, depth 1", Dataset.LARGE, 0),
          of("get-ex", "GET of expiring keys, depth 16", Dataset.EXPIRING, 1),
          of("set-ex", "SET EX, depth 16", Dataset.EXPIRING, 0),
          of("hget", "HGET, depth 16", Dataset.HASHES, 1),
          of("hset", "HSET, depth 16", Dataset.HASHES, 0),
          on(Dataset.SORTED_SET, "zadd", "ZADD in a large set, depth 16", Shape.ZADD),
          on(Dataset.SORTED_SET, "zrank", "ZRANK in a large set, depth 16", Shape.ZRANK),
          on(
              Dataset.SMALL_SORTED_SETS,
              "zadd-small",
              "ZADD in sets of ten, depth 16",
              Shape.ZADD_SMALL),
          on(Dataset.LIST, "queue", "LPUSH with RPOP, depth 16", Shape.LPUSH_RPOP),
          on(Dataset.LIST, "lrange", "LRANGE of 100, depth 16", Shape.LRANGE),
          on(Dataset.STREAM, "xadd", "XADD, depth 16", Shape.XADD),
          blocked("blocked-1", 1),
          blocked("blocked-10k", MOST_BLOCKED));

  public static final Registry<Workload> ALL =
      new Registry<>(Stream.concat(HEADLINE.stream(), FURTHER.stream()).toList());

  private static Workload on(Dataset dataset, String name, String summary, Shape shape) {
    return new Workload(name, summary, dataset, dataset.profile(), 1, EVERY_KEY, shape);
  }

  private static Workload blocked(String name, int clients) {
    return new Workload(
        name,
        "push to " + clients + " blocked",
        Dataset.TOKEN,
        LoadProfile.plain(clients + 1, 1, 1, CommandSet.STRINGS),
        1,
        EVERY_KEY,
        Shape.PASS_TOKEN);
  }

  private static Workload of(String name, String summary, Dataset dataset, double readShare) {
    return new Workload(
        name, summary, dataset, dataset.profile(), readShare, EVERY_KEY, Shape.PLAIN);
  }

  private static Workload small(
      String name, String summary, int connections, int depth, double readShare) {
    var profile =
        LoadProfile.plain(connections, depth, Dataset.SMALL.valueBytes(), CommandSet.STRINGS);
    return new Workload(name, summary, Dataset.SMALL, profile, readShare, EVERY_KEY, Shape.PLAIN);
  }
}
