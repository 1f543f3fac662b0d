package io.roostkv.server.command;

import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The one order in which writes took effect, for the log on disk and for replicas. A thread adds to
 * it while it still holds its keys' locks, so writes that conflict come in the order that they ran.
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

  private static final int UNKNOWN = -1;

  // Each reader with the database that its stream has selected.
  private final Map<Reader, int[]> readers = new LinkedHashMap<>();
  private boolean awaitsReader;
  private volatile boolean active;

  boolean isActive() {
    return active;
  }

  /** Keeps it active with no reader, so that replies wait for a log that has yet to start. */
  public synchronized void setAwaitsReader(boolean awaits) {
    awaitsReader = awaits;
    active = awaits || !readers.isEmpty();
  }

  /** Adds a reader, or makes one select its database anew. Needs every shard's lock. */
  public synchronized void attach(Reader reader) {
    readers.put(reader, new int[] {UNKNOWN});
    active = true;
  }

  public synchronized void detach(Reader reader) {
    readers.remove(reader);
    active = awaitsReader || !readers.isEmpty();
  }

  /** Adds commands that start in one database and end in another. */
  synchronized void append(
      int firstDatabase, int lastDatabase, byte[] bytes, int length, boolean onlyMessages) {
    for (Map.Entry<Reader, int[]> each : readers.entrySet()) {
      Reader reader = each.getKey();
      if (!onlyMessages || reader.wantsMessages()) {
        try {
          if (each.getValue()[0] != firstDatabase) {
            byte[] select = Effects.encode("SELECT", firstDatabase);
            reader.append(select, select.length);
          }
          each.getValue()[0] = lastDatabase;
          reader.append(bytes, length);
        } catch (OutOfMemoryError e) {
          reader.missWrite();
        }
      }
    }
  }

  synchronized void missWrite() {
    readers.keySet().forEach(Reader::missWrite);
  }
}
