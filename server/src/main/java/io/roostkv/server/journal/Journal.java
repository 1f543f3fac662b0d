package io.roostkv.server.journal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.util.OptionalInt;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The one order in which writes took effect, for the AOF and for replicas. A thread adds to it
 * while it still holds its keys' locks, so writes that conflict come in the order that they ran.
 *
 * <p>Each write, or transaction, has a position, which is greater than that of any earlier one. The
 * {@link CommitGate} uses positions to decide when a reply may be sent.
 *
 * <p>A write goes into a {@link JournalRing ring}, which takes no lock. Whoever next needs the
 * readers to be up to date {@link #flush flushes} the ring for all threads. An event loop does so
 * once for a whole group of requests.
 */
public final class Journal {
  /**
   * A consumer of the journal's commands, in RESP. Its methods are called with the journal's lock
   * held, so they must not block.
   */
  public interface Reader {
    /** The array is reused afterwards, unless {@link #mayKeep} says otherwise. */
    void append(byte[] bytes, int length);

    /**
     * Whether this reader is for replicas, and so also wants commands that change no key, such as
     * PUBLISH.
     */
    boolean wantsMessages();

    /**
     * Reports that a write has taken effect but could not be passed to this reader. The reader's
     * stream has a gap, and is unusable from here on.
     */
    void missWrite();
  }

  /** What a group of commands does. A group that mixes kinds has the kind declared last here. */
  public enum Content {
    /** They change no key, like PUBLISH. */
    MESSAGES,
    /**
     * They delete expired keys, which would expire again after a crash, so no reply waits for them.
     */
    EXPIRIES,
    WRITES
  }

  private static final int MAX_COPIED_BYTES = 1 << 20;
  private static final int RING_BYTES_PER_CORE = 64 << 10;
  private static final int MAX_RING_BYTES = 1 << 20;
  private static final int DATABASE_BITS = JournalRing.TAG_BITS / 2 - 1;
  private static final int DATABASE_MASK = (1 << DATABASE_BITS) - 1;
  private static final long IS_MESSAGE = 1L << (2 * DATABASE_BITS);
  private static final long IS_WRITE = IS_MESSAGE << 1;
  private static final byte[] NOTHING = {};

  private final ServerState state;
  private final JournalRing ring =
      new JournalRing(
          Math.min(
              MAX_RING_BYTES,
              RING_BYTES_PER_CORE
                  * Integer.highestOneBit(Runtime.getRuntime().availableProcessors())));
  private final ReentrantLock lock = new ReentrantLock();

  @GuardedBy("lock")
  private final JournalReaders readers = new JournalReaders();

  // Consecutive entries go to the readers in one piece.
  @GuardedBy("lock")
  private final byte[] run = new byte[2 * JournalRing.MAX_ENTRY_BYTES];

  @GuardedBy("lock")
  private boolean alwaysActive;

  // The end of the last entry that the readers have got, and of the last write among those.
  private volatile long delivered;
  private volatile long deliveredWrite;

  public Journal(ServerState state) {
    this.state = state;
  }

  /**
   * Whether a reader may keep an array with this many bytes of commands. Nobody changes such an
   * array again, so the AOF and all replicas share one copy of a large value.
   */
  public static boolean mayKeep(int length) {
    return length > MAX_COPIED_BYTES;
  }

  public boolean isActive() {
    return state.is(Condition.JOURNALING);
  }

  /**
   * A position that covers every write so far, even those that the readers have yet to get. It
   * takes no lock. Messages and expiries are left out once they are known, as no reply waits for
   * those.
   */
  public long position() {
    long seen = delivered;
    long write = deliveredWrite;
    long tail = ring.tail();
    return tail == seen ? write : tail;
  }

  /** Gives the readers every entry so far, and returns the position of the last. */
  public long flush() {
    long position = ring.tail();
    flush(position);
    return position;
  }

  /** Runs {@code action} when the readers have every entry so far, and before they get another. */
  public <T extends @Nullable Object> T whileStill(Supplier<T> action) {
    lock.lock();
    try {
      drainUpTo(ring.tail());
      return action.get();
    } finally {
      lock.unlock();
    }
  }

  /** The database that the commands given to a reader have selected, if they have. */
  public OptionalInt databaseOf(Reader reader) {
    lock.lock();
    try {
      return readers.databaseOf(reader);
    } finally {
      lock.unlock();
    }
  }

  /** Takes a position for a change that no command describes, such as a primary's snapshot. */
  public long advance() {
    return append(0, 0, NOTHING, 0, Content.WRITES);
  }

  /**
   * Adds a reader. If it is already attached, its next command is preceded by a SELECT. The caller
   * must hold every shard lock, so that no write is half way through.
   *
   * @param afterAttach runs before the reader gets anything, even a PUBLISH, which locks no shard
   */
  public void attach(Reader reader, Runnable afterAttach) {
    changeReaders(
        attached -> {
          attached.add(reader);
          state.set(Condition.JOURNALING, true);
          afterAttach.run();
        });
  }

  public void attach(Reader reader) {
    attach(reader, () -> {});
  }

  /** Removes a reader, once it has got every entry so far. */
  public void detach(Reader reader) {
    changeReaders(attached -> attached.remove(reader));
  }

  /**
   * Keeps the journal active even with no reader, so that replies wait for an AOF that has yet to
   * start.
   */
  void setAlwaysActive(boolean always) {
    lock.lock();
    try {
      alwaysActive = always;
      updateState();
    } finally {
      lock.unlock();
    }
  }

  /** Gives the readers the entries up to {@code position}. */
  void flush(long position) {
    if (delivered < position) {
      lock.lock();
      try {
        drainUpTo(position);
      } finally {
        lock.unlock();
      }
    }
  }

  /**
   * Adds commands that start in one database and end in another, and returns their position. The
   * readers may not get them until the next {@link #flush}.
   */
  long append(int firstDatabase, int lastDatabase, byte[] commands, int length, Content content) {
    assert Math.max(firstDatabase, lastDatabase) <= DATABASE_MASK;
    if (length > JournalRing.MAX_ENTRY_BYTES) {
      return append(
          firstDatabase, lastDatabase, reader -> reader.append(commands, length), content);
    }
    long tag =
        (content == Content.MESSAGES ? IS_MESSAGE : 0)
            | (content == Content.WRITES ? IS_WRITE : 0)
            | (long) firstDatabase << DATABASE_BITS
            | lastDatabase;
    long start = ring.reserve(length);
    OutOfMemoryError failure = ring.hasRoom(start, length) ? null : makeRoom(start, length);
    ring.write(start, tag, commands, length);
    if (failure != null) {
      throw failure;
    }
    return JournalRing.end(start, length);
  }

  /** Like the other {@code append}, for commands that are large or differ from reader to reader. */
  long append(int firstDatabase, int lastDatabase, Consumer<Reader> commands, Content content) {
    return inOrder(
        content,
        attached ->
            attached.give(firstDatabase, lastDatabase, commands, content == Content.MESSAGES));
  }

  /** Tells the readers of a write that they will never get, and returns its position. */
  long missWrite() {
    return inOrder(Content.WRITES, JournalReaders::missWrite);
  }

  /** Runs {@code action} at a position of its own, after the readers have got all before it. */
  private long inOrder(Content content, Consumer<JournalReaders> action) {
    lock.lock();
    try {
      long position = append(0, 0, NOTHING, 0, content);
      // Other threads must not take this position for delivered before the action has run.
      drainUpTo(position - JournalRing.end(0, 0));
      action.accept(readers);
      drainUpTo(position);
      return position;
    } finally {
      lock.unlock();
    }
  }

  private void changeReaders(Consumer<JournalReaders> change) {
    lock.lock();
    try {
      drainUpTo(ring.tail());
      change.accept(readers);
      updateState();
    } finally {
      lock.unlock();
    }
  }

  @GuardedBy("lock")
  private void updateState() {
    state.set(Condition.JOURNALING, alwaysActive || !readers.isEmpty());
  }

  /**
   * Drains the ring until a reserved entry fits. It returns an error instead of throwing it,
   * because an entry that was never written would stop the journal for good.
   */
  private @Nullable OutOfMemoryError makeRoom(long start, int length) {
    OutOfMemoryError failure = null;
    // This must not wait for the lock, whose holder may be waiting for this very entry.
    for (int attempts = 0; !ring.hasRoom(start, length); attempts++) {
      if (lock.tryLock()) {
        try {
          drainUpTo(start);
        } catch (OutOfMemoryError e) {
          failure = e;
        } finally {
          lock.unlock();
        }
      } else {
        JournalRing.pause(attempts);
      }
    }
    return failure;
  }

  @GuardedBy("lock")
  private void drainUpTo(long end) {
    while (ring.head() < end) {
      drainRun(end);
    }
    delivered = ring.head();
  }

  /** Gives the readers the next entries that are of one kind and need no SELECT between them. */
  @GuardedBy("lock")
  private void drainRun(long end) {
    long next = ring.head();
    long firstTag = JournalRing.tagOf(ring.awaitHeader(next));
    int database;
    int length = 0;
    long write = deliveredWrite;
    do {
      long header = ring.awaitHeader(next);
      database = lastDatabaseOf(JournalRing.tagOf(header));
      next = ring.take(next, JournalRing.lengthOf(header), run, length);
      length += JournalRing.lengthOf(header);
      write = (header & IS_WRITE) != 0 ? next : write;
    } while (next < end
        && length <= JournalRing.MAX_ENTRY_BYTES
        && length > 0
        && continues(firstTag, database, ring.awaitHeader(next)));
    ring.releaseUpTo(next);
    deliveredWrite = write;
    if (length > 0) {
      try {
        readers.give(
            firstDatabaseOf(firstTag), database, run, length, (firstTag & IS_MESSAGE) != 0);
      } catch (OutOfMemoryError e) {
        readers.missWrite();
      }
    }
  }

  private static boolean continues(long firstTag, int database, long header) {
    long tag = JournalRing.tagOf(header);
    return ((tag ^ firstTag) & IS_MESSAGE) == 0 && firstDatabaseOf(tag) == database;
  }

  private static int firstDatabaseOf(long tag) {
    return lastDatabaseOf(tag >>> DATABASE_BITS);
  }

  private static int lastDatabaseOf(long tag) {
    return (int) tag & DATABASE_MASK;
  }
}
