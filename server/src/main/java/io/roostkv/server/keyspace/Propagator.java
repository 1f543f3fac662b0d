package io.roostkv.server.keyspace;

import java.util.List;
import java.util.function.Supplier;

/** Passes one thread's changes on to the AOF and the replicas. */
public interface Propagator {
  /** For a thread whose changes go nowhere, such as one that loads a snapshot. */
  Propagator NONE =
      new Propagator() {
        @Override
        public void removed(int database, Supplier<byte[]> key, KeyEvent cause) {}

        @Override
        public void membersExpired(int database, byte[] key, List<byte[]> members) {}

        @Override
        public long publish() {
          return 0;
        }
      };

  /** Notes a key that has expired or been evicted, since no command will describe that. */
  void removed(int database, Supplier<byte[]> key, KeyEvent cause);

  /** Notes the fields of a hash that have expired. */
  void membersExpired(int database, byte[] key, List<byte[]> members);

  /**
   * Adds what the thread has done under its present locks to the order of all writes. It is called
   * before those locks are released.
   *
   * @return the position in that order, or 0 if no reply has to wait for it
   */
  long publish();

  /** The position of the latest write that any thread has published. */
  default long latestPosition() {
    return 0;
  }
}
