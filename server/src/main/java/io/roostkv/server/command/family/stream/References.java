package io.roostkv.server.command.family.stream;

import io.roostkv.server.command.Call;
import io.roostkv.server.value.stream.StreamId;
import io.roostkv.server.value.stream.StreamValue;
import java.util.Optional;
import java.util.stream.Stream;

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

  static Optional<References> named(Call call, int argument) {
    return Stream.of(values())
        .filter(each -> each.name().equalsIgnoreCase(call.excerpt(argument)))
        .findFirst();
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
