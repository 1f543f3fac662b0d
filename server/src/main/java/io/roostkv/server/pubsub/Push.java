package io.roostkv.server.pubsub;

import io.roostkv.server.resp.ReplyWriter;

/** A message that the server sends a client unasked, such as a published one or an invalidation. */
public interface Push {
  /** About the heap that it takes while it waits. */
  long bytes();

  /** The journal position that must be safe before the client gets it. */
  default long dependency() {
    return 0;
  }

  /** Writes it, on the recipient's own thread. */
  void writeTo(ReplyWriter reply, Subscriber recipient);
}
