package io.roostkv.server.journal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;

/**
 * The one order in which writes took effect, for the AOF and for replicas. A thread adds to it
 * while it still holds its keys' locks, so writes that conflict come in the order that they ran.
 *
 * <p>Each write, or transaction, has a position, counting from 1. The {@link CommitGate} uses
 * positions to decide when a reply may be sent. The journal stores nothing: it passes each write on
 * to its readers.
 */
public final class Journal {
  /**
   * A consumer of the journal's commands, in RESP. Its methods are called with the journal's lock
   * held, so they must not block.
   */
  public interface Reader {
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

  private static final int UNKNOWN = -1;

  // Each reader with the database that its stream has selected.
  @GuardedBy("this")
  private final Map<Reader, int[]> readers = new LinkedHashMap<>();

  @GuardedBy("this")
  private boolean alwaysActive;

  private volatile long position;
  private final ServerState state;

  public Journal(ServerState state) {
    this.state = state;
  }

  public boolean isActive() {
    return state.is(Condition.JOURNALING);
  }

  /** The position of the latest write, which some readers may not have got yet. */
  public long position() {
    return position;
  }

  /** The position of the latest write that every reader has got. */
  synchronized long appendedPosition() {
    return position;
  }

  /** Takes a position for a change that no command describes, such as a primary's snapshot. */
  public synchronized long advance() {
    long next = position + 1;
    position = next;
    return next;
  }

  /**
   * Keeps the journal active even with no reader, so that replies wait for an AOF that has yet to
   * start.
   */
  synchronized void setAlwaysActive(boolean always) {
    alwaysActive = always;
    updateState();
  }

  /**
   * Adds a reader. If it is already attached, its next command is preceded by a SELECT. The caller
   * must hold every shard lock, so that no write is half way through.
   *
   * @param afterAttach runs before anything more is appended, even by PUBLISH, which locks no shard
   */
  public synchronized void attach(Reader reader, Runnable afterAttach) {
    readers.put(reader, new int[] {UNKNOWN});
    updateState();
    afterAttach.run();
  }

  public void attach(Reader reader) {
    attach(reader, () -> {});
  }

  public synchronized void detach(Reader reader) {
    readers.remove(reader);
    updateState();
  }

  private synchronized void updateState() {
    state.set(Condition.JOURNALING, alwaysActive || !readers.isEmpty());
  }

  /**
   * Adds commands that start in one database and end in another.
   *
   * @return their position, or 0 if no reply has to wait for them
   */
  synchronized long append(
      int firstDatabase, int lastDatabase, Consumer<Reader> commands, Content content) {
    long appended = content == Content.WRITES ? advance() : 0;
    for (Map.Entry<Reader, int[]> each : readers.entrySet()) {
      Reader reader = each.getKey();
      if (content != Content.MESSAGES || reader.wantsMessages()) {
        try {
          if (each.getValue()[0] != firstDatabase) {
            byte[] select = CommandEncoder.encode("SELECT", firstDatabase);
            reader.append(select, select.length);
          }
          each.getValue()[0] = lastDatabase;
          commands.accept(reader);
        } catch (OutOfMemoryError e) {
          reader.missWrite();
        }
      }
    }
    return appended;
  }

  /** Tells the readers of a write that they will never get, and returns its position. */
  synchronized long missWrite() {
    long missed = advance();
    readers.keySet().forEach(Reader::missWrite);
    return missed;
  }
}
