package io.roostkv.cluster.migration;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.cluster.primary.Tenure;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.server.command.ServerContext;
import io.roostkv.server.exec.Replayer;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.resp.Request;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Deletes the keys of slots that a primary does not own, a few at a time. Its replicas and its AOF
 * get the deletions.
 */
final class Purge {
  private static final int KEYS_PER_STEP = 1024;
  private static final byte[] DEL = "DEL".getBytes(US_ASCII);

  private Purge() {}

  static void run(Tenure tenure) throws IOException {
    ServerContext server = tenure.node().server();
    try (var replayer = new Replayer(server);
        KeyspaceSession keyspace = server.keyspace().newReplaySession(Propagator.NONE)) {
      long cursor = 0;
      do {
        tenure.checkNotEnded();
        SlotSet owned = tenure.group().slots();
        var strays = new ArrayList<byte[]>();
        cursor =
            keyspace
                .scanner(0)
                .scan(
                    cursor,
                    KEYS_PER_STEP,
                    (key, type) -> {
                      if (!owned.containsKey(key)) {
                        strays.add(key);
                      }
                    });
        // It may have been given unowned slots meanwhile, and clients may have written to those.
        strays.removeIf(tenure.group().slots()::containsKey);
        long earlier = server.journal().position();
        for (byte[] key : strays) {
          tenure.write(replayer, Request.of(List.of(DEL, key)));
        }
        if (!strays.isEmpty()) {
          tenure.awaitSafe(earlier); // Or clients' writes would wait behind a flood of deletions.
        }
      } while (cursor != 0);
    }
  }
}
