package io.roostkv.server.type.stream;

import io.roostkv.server.command.Call;
import java.util.Optional;

/**
 * What deleting an entry does about the consumer groups that still refer to it, as in Redis 8.2.
 */
enum References {
  /** It stays pending in them. */
  KEEPREF,
  /** It is no longer pending. */
  DELREF,
  /** It is deleted only if every group has read and acknowledged it. */
  ACKED;

  /** Every XADD asks this, so it makes no string. */
  static Optional<References> named(Call call, int argument) {
    if (call.is(argument, "keepref")) {
      return Optional.of(KEEPREF);
    } else if (call.is(argument, "delref")) {
      return Optional.of(DELREF);
    }
    return call.is(argument, "acked") ? Optional.of(ACKED) : Optional.empty();
  }

  /** Does what must precede an entry's deletion, and tells whether that may follow. */
  boolean release(StreamValue stream, StreamId id) {
    if (this == DELREF) {
      stream.groups().forEach(group -> group.acknowledge(id));
    }
    return this != ACKED
        || stream
            .groups()
            .noneMatch(group -> id.isAfter(group.lastId()) || group.pending(id) != null);
  }
}
