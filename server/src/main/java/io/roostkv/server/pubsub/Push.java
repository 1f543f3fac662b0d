package io.roostkv.server.pubsub;

import io.roostkv.server.resp.ReplyWriter;

/** Something for a client that answers none of its requests. */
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
