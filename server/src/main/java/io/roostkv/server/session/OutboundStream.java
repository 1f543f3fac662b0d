package io.roostkv.server.session;

import io.roostkv.server.resp.ReplyWriter;

/** Bytes that other threads have for a connection, outside its replies. */
public interface OutboundStream {
  /** Passes on what waits. Only the connection's own thread calls this. */
  void drainTo(ReplyWriter.Sink sink);

  /** What counts against the limit on output, given the bytes that the connection has queued. */
  long unsentBytes(long queuedBytes);

  /** The connection has closed. */
  void close();
}
