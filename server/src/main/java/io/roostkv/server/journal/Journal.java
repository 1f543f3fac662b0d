package io.roostkv.server.journal;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.resp.CommandEncoder;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The one order in which writes took effect, for the AOF and for replicas. A thread adds to it
 * while it still holds its keys' locks, so writes that conflict come in the order that they ran.
 *
 * <p>Each write, or transaction, has a position, counting from 1. The {@link CommitGate} goes by
 * those.
 */
public final class Journal {
  /** Takes commands in RESP. It is called with the journal's lock held, so it must not wait. */
  public interface Reader {
    void append(byte[] bytes, int length);

    /** Whether it also wants what changes no key, such as PUBLISH. */
    boolean wantsMessages();

    /** A write has taken effect that it will never get, so nothing after it may count either. */
    void missWrite();
  }

  /** What some commands do. Of several kinds, the one that is listed last counts. */
  public enum Content {
    /** They change no key, like PUBLISH. */
    MESSAGES,
    /** They delete expired keys, which would be just as expired after a crash. */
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
  private volatile boolean active;

  public boolean isActive() {
    return active;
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

  /** Keeps it active with no reader, so that replies wait for an AOF that has yet to start. */
  synchronized void setAlwaysActive(boolean always) {
    alwaysActive = always;
    active = always || !readers.isEmpty();
  }

  /**
   * Adds a reader, or makes one select its database anew. Needs every shard's lock.
   *
   * @param atOnce runs before anything more is appended, even by PUBLISH, which locks no shard
   */
  public synchronized void attach(Reader reader, Runnable atOnce) {
    readers.put(reader, new int[] {UNKNOWN});
    active = true;
    atOnce.run();
  }

  public void attach(Reader reader) {
    attach(reader, () -> {});
  }

  public synchronized void detach(Reader reader) {
    readers.remove(reader);
    active = alwaysActive || !readers.isEmpty();
  }

  /**
   * Adds commands that start in one database and end in another.
   *
   * @return their position, or 0 if no reply has to wait for them
   */
  synchronized long append(
      int firstDatabase, int lastDatabase, byte[] bytes, int length, Content content) {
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
          reader.append(bytes, length);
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
