package io.roostkv.server.cluster;

/** Follows the end of the AOF. Several threads may call it at once, and so out of order. */
public interface AofProgress {
  /** The increment with this number has at least so many bytes, all of them whole commands. */
  void reached(long sequence, long bytes);
}
