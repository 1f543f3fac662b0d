package io.roostkv.loadgen.drive;

import io.roostkv.client.Endpoint;
import io.roostkv.common.HashSlot;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.loadgen.trace.RedisCommands;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A request to a cluster. It is kept until it is answered, because it may be redirected. */
final class RoutedRequest {
  /** As {@link #startNanos}, says that the latency counts from when the request is first sent. */
  static final long WHEN_SENT = Long.MIN_VALUE;

  private static final int BYTES_PER_WEIGHT = 16 << 10;

  final Request request;

  /** The same for requests that must stay in order. */
  final int orderHash;

  /** How much it counts towards a backlog's limit: 1, or more if a capture has made it large. */
  final int weight;

  int slot;
  long startNanos;
  int redirects;

  /** The node that an ASK has named for the next attempt, if any. */
  @Nullable Endpoint askedNode;

  RoutedRequest(Request request, long startNanos) {
    this.request = request;
    this.startNanos = startNanos;
    if (request.op() == Op.VERBATIM) {
      slot = HashSlot.of(routingKey(request));
      orderHash = slot; // A command may have several keys, which only their slot has in common.
      long bytes =
          request.commands().stream()
              .flatMap(words -> words.stream())
              .mapToLong(word -> word.length)
              .sum();
      weight = 1 + (int) (bytes / BYTES_PER_WEIGHT);
    } else {
      slot = HashSlot.of(request.key(), 0, request.length());
      orderHash = (int) Values.HASH.hash(request.key(), 0, request.length());
      weight = 1;
    }
  }

  boolean isTransaction() {
    return request.op() == Op.VERBATIM && request.commands().size() > 1;
  }

  /** The first key. For a command that is not known, a guess will do: a redirect corrects it. */
  private static byte[] routingKey(Request request) {
    return request.commands().stream()
        .map(RedisCommands::firstKey)
        .flatMap(Optional::stream)
        .findFirst()
        .or(() -> request.commandKeys().stream().findFirst())
        .orElse(new byte[0]);
  }
}
