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
  }

  private static final int UNKNOWN = -1;

  // Each reader with the database that its stream has selected.
  private final Map<Reader, int[]> readers = new LinkedHashMap<>();
  private volatile boolean active;

  boolean isActive() {
    return active;
  }

  /** Adds a reader, or makes one select its database anew. Needs every shard's lock. */
  public synchronized void attach(Reader reader) {
    readers.put(reader, new int[] {UNKNOWN});
    active = true;
  }

  public synchronized void detach(Reader reader) {
    readers.remove(reader);
    active = !readers.isEmpty();
  }

  /** Adds commands that start in one database and end in another. */
  synchronized void append(
      int firstDatabase, int lastDatabase, byte[] bytes, int length, boolean onlyMessages) {
    for (Map.Entry<Reader, int[]> each : readers.entrySet()) {
      Reader reader = each.getKey();
      if (!onlyMessages || reader.wantsMessages()) {
        if (each.getValue()[0] != firstDatabase) {
          byte[] select = Effects.encode("SELECT", firstDatabase);
          reader.append(select, select.length);
        }
        each.getValue()[0] = lastDatabase;
        reader.append(bytes, length);
      }
    }
  }
}
