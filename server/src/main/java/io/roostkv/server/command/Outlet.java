package io.roostkv.server.command;

import io.roostkv.server.resp.ReplyWriter;

/** Bytes that other threads have for a connection, outside its replies. */
public interface Outlet {
  /** Passes on what waits. Only the connection's own thread calls this. */
  void drainTo(ReplyWriter.Sink sink);

  /** What it adds to the bytes that count against the limit on output. It may excuse some. */
  long waitingBytes();

  /** The connection has closed. */
  void close();
}
