package io.roostkv.server.blocking;

import io.roostkv.server.bytes.ByteString;
import org.jspecify.annotations.Nullable;

/**
 * What a client waits for in a key. Clients with equal demands form one queue.
 *
 * @param typeCode the type of value that can meet it
 * @param group for a stream, the consumer group, if there is one
 * @param consumes whether serving one client takes the data from the others. If so, a queue is
 *     tried only until a client cannot be served, however long it is
 * @param minIdleMillis how idle a group's pending entry must be to meet it, or negative if none can
 */
public record Demand(
    int typeCode, @Nullable ByteString group, boolean consumes, long minIdleMillis) {
  public Demand(int typeCode, @Nullable ByteString group, boolean consumes) {
    this(typeCode, group, consumes, -1);
  }

  /** Whether deleting the key ends the wait. A consumer group's clients then get an error. */
  boolean endsWithKey() {
    return group != null;
  }
}
