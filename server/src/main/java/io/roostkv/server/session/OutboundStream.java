package io.roostkv.server.session;

import io.roostkv.server.resp.ReplyWriter;

/**
 * Output that other threads produce for a connection apart from its replies, such as the
 * replication stream.
 */
public interface OutboundStream {
  /** Moves the pending bytes to {@code sink}. Only the connection's own thread calls this. */
  void drainTo(ReplyWriter.Sink sink);

  /** What counts against the limit on output, given the bytes that the connection has queued. */
  long unsentBytes(long queuedBytes);

  /** The connection has closed. */
  void close();
}
