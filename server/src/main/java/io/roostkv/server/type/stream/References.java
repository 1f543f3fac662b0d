package io.roostkv.server.type.stream;

import io.roostkv.server.command.Call;
import java.util.Arrays;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What deleting an entry does about the consumer groups that still refer to it, as in Redis 8.2.
 */
enum References {
  /** The deleted entry stays in the groups' pending lists. */
  KEEPREF,
  /** The entry is removed from every group's pending list too. */
  DELREF,
  /** The entry is deleted only if every group has read and acknowledged it. */
  ACKED;

  /** Every XADD calls this, so it compares the argument in place and allocates no string. */
  static Optional<References> named(Call call, int argument) {
    if (call.is(argument, "keepref")) {
      return Optional.of(KEEPREF);
    } else if (call.is(argument, "delref")) {
      return Optional.of(DELREF);
    }
    return call.is(argument, "acked") ? Optional.of(ACKED) : Optional.empty();
  }

  /**
   * Whether an entry has to stay.
   *
   * @param acknowledging a group that is about to acknowledge it, if there is one
   */
  boolean keeps(StreamValue stream, StreamId id, @Nullable ConsumerGroup acknowledging) {
    byte[] done = acknowledging == null ? null : acknowledging.name();
    return this == ACKED
        && stream
            .groups()
            .anyMatch(
                group ->
                    id.isAfter(group.lastId())
                        || (group.pending(id) != null && !Arrays.equals(group.name(), done)));
  }

  /** Runs an entry's removal and deals with its references. If pages run out, it does neither. */
  void remove(StreamValue stream, StreamId id, Runnable removal) {
    if (this == DELREF) {
      stream.groups().forEach(group -> group.prepareAcknowledgement(id));
    }
    removal.run();
    if (this == DELREF) {
      stream.groups().forEach(group -> group.acknowledge(id));
    }
  }
}
