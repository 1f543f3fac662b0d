package io.roostkv.server.cluster;

import io.roostkv.server.command.Call;
import io.roostkv.server.resp.CommandEncoder;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;

/**
 * A node's keys, by slot. Each slot's keys are counted, but there is no index of them, which would
 * cost memory for every key. So finding the keys of slots that have any takes a walk over all keys.
 * The replicas and the AOF get every change that is made here.
 */
public interface NodeData {
  /** An export's tail has outgrown its limit. An export of fewer slots may succeed. */
  final class OverflowException extends IOException {
    private static final long serialVersionUID = 1;

    public OverflowException() {
      super(
          "writes came faster than they could be sent; move fewer slots at a time, or raise -Xmx");
    }
  }

  /** A value cannot be exported, however often that is tried. */
  final class TooLargeException extends IOException {
    private static final long serialVersionUID = 1;

    public TooLargeException(String message) {
      super(message);
    }
  }

  /**
   * Encodes some slots as commands: first a snapshot of their keys, and then the tail, which is the
   * queue of writes made since the snapshot began.
   */
  interface Export extends AutoCloseable {
    /**
     * Starts to record the tail, and adds the snapshot to {@code batch}. Whenever the batch has
     * {@code batchBytes}, and also every few thousand keys, this runs {@code send}, which must
     * empty the batch. Call this on the thread for snapshots.
     */
    void writeSnapshot(CommandEncoder batch, int batchBytes, Runnable send) throws IOException;

    /** The number of keys in the snapshot so far. */
    long keys();

    /** Takes the latest writes into the tail, and returns about how many bytes that holds. */
    long refill() throws IOException;

    /** Moves the oldest writes from the tail to {@code batch}, until that has {@code bytes}. */
    void drainTo(CommandEncoder batch, int bytes);

    /** Records no more of the tail. */
    void stopRecording();

    /**
     * Returns the next few names of the keys that were in the snapshot or have been created since,
     * by which those can be deleted without another walk. It returns none after the last, and none
     * at all if the names did not fit a sixteenth of the heap.
     */
    List<byte[]> nextExportedKeys();

    @Override
    void close();
  }

  /**
   * Applies the commands that another node exports. Keys in the imported slots neither expire nor
   * are evicted until the import is closed.
   */
  interface Import extends AutoCloseable {
    /** Tells whether {@code bytes} more fit, after evicting other keys if that is allowed. */
    boolean makeRoom(int bytes, boolean evicts) throws IOException;

    void apply(byte[] commands) throws IOException;

    @Override
    void close();
  }

  /** Deletes keys, and finds them by one walk if their names are not known. */
  interface Purge extends AutoCloseable {
    boolean isDone();

    /**
     * Advances the walk by a few keys, and returns those of them that are in {@code slots}, even if
     * they have expired.
     */
    List<byte[]> nextKeys(IntPredicate slots);

    void delete(byte[] key) throws IOException;

    /** Empties every database but the first, which is the only one that a cluster serves. */
    void emptyOtherDatabases() throws IOException;

    @Override
    void close();
  }

  boolean hasKeys();

  boolean hasFunctions();

  /** The slots that have a key, even an expired one. It needs no walk. */
  BitSet occupiedSlots();

  long keysInOtherDatabases();

  /** How many walks over all keys have been started through this interface. */
  long walks();

  /**
   * Counts a slot's keys without a walk, as part of a client's command. As in Redis, an expired key
   * counts until it has been removed.
   */
  long countKeys(Call call, int slot);

  /** Lists up to {@code limit} of a slot's keys, as part of a client's command. */
  List<byte[]> listKeys(Call call, int slot, long limit);

  Export openExport(IntPredicate slots);

  Import openImport(IntPredicate slots);

  Purge openPurge();

  /** Makes every transaction fail that watches a key in {@code slots}. */
  void failWatchers(IntPredicate slots);

  /** Deletes all keys and functions. A failure is only logged. */
  void clear();
}
