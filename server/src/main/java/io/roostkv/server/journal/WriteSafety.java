package io.roostkv.server.journal;

/**
 * The part of the {@link CommitGate} that a cluster node uses, to learn which writes may be
 * acknowledged. Each write has a position in the journal, and a later write has a higher one. A
 * write is safe when it is as durable as {@code appendfsync} requires, and every required replica
 * has it.
 */
public interface WriteSafety {
  /**
   * A position that covers every write so far. A later call may give a lower one that also does.
   */
  long position();

  boolean isSafe(long position);

  boolean isReplicated(long position);

  /**
   * Tries to make every write so far safe, and returns false only if the disk is failing. After
   * true, a position that is not yet safe is worth waiting for. This may wait for the disk.
   */
  boolean commit();

  boolean isDiskFailing();

  /**
   * Asks for the writes so far to be replicated, without touching the disk. The more often that is
   * done, the less a reply waits for later writes than its own.
   */
  void requestReplication();

  /**
   * Records that the required replicas have the writes up to {@code position}, which releases the
   * replies that were waiting for that. Calls must not overlap.
   */
  void markReplicated(long position);
}
