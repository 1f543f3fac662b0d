package io.roostkv.cluster.importer;

import io.roostkv.cluster.transfer.Info;
import io.roostkv.cluster.transfer.Waits;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;

/** The end of an import, once the operator has stopped the source's writers. */
public final class Cutover {
  // The source is watched for at least this long, however quick the verification is.
  private static final Duration SHORTEST_WATCH = Duration.ofSeconds(1);

  // A connection to the source may break, or a shard of it fail over.
  private static final int ATTEMPTS = 30;
  private static final Duration BETWEEN_ATTEMPTS = Duration.ofMillis(500);

  // Keys, and the fields of hashes as Redis and as Valkey name them.
  private static final List<String> EXPIRY_COUNTERS =
      List.of("expired_keys", "expired_subkeys", "expired_fields");

  /**
   * The result.
   *
   * @param stoodStill whether nothing but expiry has changed the source meanwhile. If not, the
   *     differences mean nothing
   */
  public record Verdict(boolean stoodStill, Set<String> differences, String summary) {}

  private Cutover() {}

  /** Catches up, compares {@code sampleSize} keys, and checks that the source has stood still. */
  public static Verdict run(LiveImport running, int sampleSize) throws IOException {
    for (int attempt = 1; ; attempt++) {
      try {
        return attempt(running, sampleSize);
      } catch (IOException | UncheckedIOException e) {
        if (attempt == ATTEMPTS) {
          throw e;
        }
        Waits.sleep(BETWEEN_ATTEMPTS);
      }
    }
  }

  private static Verdict attempt(LiveImport running, int sampleSize) throws IOException {
    Activity activity = running.activity();
    long expiredBefore = countExpired(running.source());
    running.catchUp();
    long start = System.nanoTime();
    long writesBefore = activity.writes.sum() + activity.snapshots.sum();
    long deletionsBefore = activity.deletions.sum();

    var verification = new Verification(running.source(), running.target());
    verification.run(sampleSize);
    Waits.sleep(SHORTEST_WATCH.minus(Waits.since(start)));

    // The offsets would not tell, as pings, messages and expiry move them too.
    running.catchUp();
    long deletions = activity.deletions.sum() - deletionsBefore;
    boolean stoodStill =
        activity.writes.sum() + activity.snapshots.sum() == writesBefore
            && deletions <= countExpired(running.source()) - expiredBefore;
    return new Verdict(stoodStill, verification.differences(), verification.summary());
  }

  private static long countExpired(Source source) throws IOException {
    long expired = 0;
    for (SourceShard shard : source.shards()) {
      Info stats = shard.info("stats");
      expired += EXPIRY_COUNTERS.stream().mapToLong(stats::number).sum();
    }
    return expired;
  }
}
