package io.roostkv.server.cluster;

/**
 * Is told where the AOF ends after each commit. Several threads may call it at once, so the calls
 * can arrive out of order.
 */
public interface AofProgress {
  /**
   * Reports that the AOF's incremental file number {@code sequence} holds at least {@code bytes}
   * bytes, all of them whole commands.
   */
  void reached(long sequence, long bytes);
}
