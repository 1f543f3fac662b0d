package io.roostkv.loadgen.stream;

import java.util.List;
import java.util.function.ObjLongConsumer;

/** A sequence of requests, which may be endless. */
@FunctionalInterface
public interface Requests {
  /** Fills in the next request, or returns false at the end. */
  boolean next(Request request);

  /** Whether {@link #next} would return without waiting. */
  default boolean isReady() {
    return true;
  }

  /** When the next request is due, after the start, if it has a recorded time. */
  default long dueNanos() {
    return 0;
  }

  /** Whether each key's requests must reach the server in this order. */
  default boolean isOrdered() {
    return false;
  }

  /** Requests made by {@code writer} from the numbers 0 to {@code count}, exclusive. */
  static Requests numbered(long count, ObjLongConsumer<Request> writer) {
    return new Requests() {
      private long number;

      @Override
      public boolean next(Request request) {
        if (number == count) {
          return false;
        }
        writer.accept(request, number++);
        return true;
      }
    };
  }

  static Requests endless(ObjLongConsumer<Request> writer) {
    return numbered(Long.MAX_VALUE, writer);
  }

  static Requests of(Op op, List<byte[]> keys) {
    return numbered(keys.size(), (request, i) -> request.begin(op).append(keys.get((int) i)));
  }
}
