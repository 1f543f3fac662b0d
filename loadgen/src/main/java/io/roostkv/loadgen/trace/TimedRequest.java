package io.roostkv.loadgen.trace;

import io.roostkv.loadgen.stream.Request;
import org.jspecify.annotations.Nullable;

/**
 * A request made from a trace.
 *
 * @param micros its recorded time, or {@link Request#UNSPECIFIED}
 */
public record TimedRequest(Request request, long micros) {
  /** Gives a trace's requests in order, and then null. */
  public interface Source extends AutoCloseable {
    @Nullable TimedRequest next();

    /** Closes the trace too. */
    @Override
    void close();
  }
}
