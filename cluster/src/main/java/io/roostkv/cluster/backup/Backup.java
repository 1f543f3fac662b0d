package io.roostkv.cluster.backup;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.client.RoostException;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.transfer.ClusterAccess;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.cluster.transfer.Waits;
import io.roostkv.server.platform.Backoff;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;

/** Saves a cluster's keys and libraries, as they are at one point in time, in a folder. */
public final class Backup {
  // A slot move or a node's own snapshot may get in the way of an attempt.
  private static final int ATTEMPTS = 5;

  private Backup() {}

  public static void take(ClusterAccess cluster, Path path, Duration longestPause, PrintWriter out)
      throws IOException {
    try (var folder = new BackupFolder(path);
        ClusterSnapshot snapshot = start(cluster, longestPause, out)) {
      Manifest manifest = snapshot.save(folder);
      folder.commit(manifest);
      out.println(
          "Saved "
              + Text.ofCount(
                  manifest.shards().stream().mapToLong(Manifest.Shard::keys).sum(), "key")
              + " of "
              + Text.ofCount(manifest.shards().size(), "shard")
              + " in "
              + path
              + ", as they were at "
              + manifest.time()
              + ". Writes paused for "
              + snapshot.pause().toMillis()
              + " ms.");
    }
  }

  private static ClusterSnapshot start(
      ClusterAccess cluster, Duration longestPause, PrintWriter out) {
    var backoff = new Backoff(Duration.ofMillis(100), Duration.ofSeconds(1));
    for (int attempt = 1; ; attempt++) {
      var snapshot = new ClusterSnapshot(cluster);
      try {
        snapshot.start(longestPause);
        return snapshot;
      } catch (RefusedException | RoostException e) {
        snapshot.close();
        refuseIf(attempt == ATTEMPTS, "no backup was made: " + Text.ofFailure(e));
        out.println("Trying again: " + Text.ofFailure(e));
        Waits.sleep(backoff.failed());
      }
    }
  }
}
