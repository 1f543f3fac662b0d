package io.roostkv.server.session;

import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.config.OutputLimits;
import io.roostkv.server.config.Settings;
import io.roostkv.server.resp.RequestParser;

/** The limits on clients that are in force, in a form that is quick to read. */
public record ClientLimits(
    RequestParser.Limits requests,
    OutputLimits output,
    long allClientsBytes,
    int maxClients,
    long idleMillis,
    boolean protectedMode) {
  /** The output limit before AUTH: enough for the replies of a handshake, and little more. */
  static final int UNAUTHENTICATED_OUTPUT_BYTES = 64 << 10;

  // A connection's buffers are counted in steps of this, so that small ones cost no shared write.
  private static final int STEP_BYTES = 256 << 10;

  static ClientLimits of(Config config) {
    long allClients = config.get(Settings.MAXMEMORY_CLIENTS);
    return new ClientLimits(
        RequestParser.Limits.of(
            config.get(Settings.PROTO_MAX_BULK_LEN),
            config.get(Settings.CLIENT_QUERY_BUFFER_LIMIT)),
        config.get(Settings.CLIENT_OUTPUT_BUFFER_LIMIT),
        allClients == 0 ? Long.MAX_VALUE : allClients,
        config.get(Settings.MAXCLIENTS),
        1000L * config.get(Settings.TIMEOUT),
        config.get(AccessSettings.PROTECTED_MODE));
  }

  /**
   * What a client counts towards {@link #allClientsBytes}. Clients also have a share of the heap,
   * which may be smaller than that limit. Their heap bytes are then scaled up by the ratio of the
   * two, so that one total enforces both bounds.
   */
  long weigh(Session session) {
    long bytes = session.bufferedBytes();
    if (bytes < STEP_BYTES) {
      return 0;
    }
    long offHeapBytes = session.channel().queuedBytes();
    double heapWeight =
        allClientsBytes == Long.MAX_VALUE
            ? 1
            : Math.max(
                1,
                (double) allClientsBytes / (double) MemoryBudget.OF_THIS_PROCESS.clientHeapBytes());
    long heapBytes = Math.max(0, bytes - offHeapBytes);
    return inSteps(offHeapBytes) + (long) (heapWeight * (double) inSteps(heapBytes));
  }

  private static long inSteps(long bytes) {
    return bytes / STEP_BYTES * STEP_BYTES;
  }

  public OutputLimits.Limit outputOf(Session session) {
    if (session.role() == Session.Role.REPLICA) {
      OutputLimits.Limit stated = output.replica();
      return stated.hard() > 0
          ? stated
          : new OutputLimits.Limit(
              MemoryBudget.OF_THIS_PROCESS.mostReplicaBytes(), stated.soft(), stated.seconds());
    }
    return !session.isAuthenticated()
        ? new OutputLimits.Limit(UNAUTHENTICATED_OUTPUT_BYTES, 0, 0)
        : session.subscriber().isSubscribed() ? output.pubsub() : output.normal();
  }
}
