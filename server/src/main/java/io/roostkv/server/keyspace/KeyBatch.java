package io.roostkv.server.keyspace;

import io.roostkv.server.shard.Key;
import java.util.Arrays;

/** The keys of some pipelined commands, hashed once. */
public final class KeyBatch {
  /** The keys after this many are searched for only when their commands run. */
  public static final int MAX_READ_AHEAD = ReadAhead.MAX_KEYS;

  private static final int TYPICAL_KEYS = MAX_READ_AHEAD;

  private final Keyspace keyspace;
  private final ReadAhead readAhead;
  private Key[] keys = {};
  private int size;

  KeyBatch(Keyspace keyspace, ReadAhead readAhead) {
    this.keyspace = keyspace;
    this.readAhead = readAhead;
    resize(TYPICAL_KEYS);
  }

  /** Adds a key. Its bytes must stay as they are until {@link #clear}. */
  public void add(byte[] bytes, int offset, int length) {
    if (size == keys.length) {
      resize(2 * size);
    }
    keys[size++].set(bytes, offset, length);
  }

  public Key get(int index) {
    return keys[index];
  }

  public int size() {
    return size;
  }

  /** Looks for the keys ahead of their commands. It takes no lock. {@link #clear} must follow. */
  public void readAhead(int database, boolean mayCreate) {
    readAhead.run(database, keys, size, mayCreate);
  }

  /** Drops the keys from {@code index} on. */
  public void truncate(int index) {
    while (size > index) {
      keys[--size].clear();
    }
    readAhead.forgetFrom(index);
    if (size == 0 && keys.length > TYPICAL_KEYS) {
      resize(TYPICAL_KEYS);
    }
  }

  public void clear() {
    truncate(0);
  }

  private void resize(int length) {
    Key[] known = keys;
    Key[] resized = new Key[length];
    Arrays.setAll(resized, i -> i < known.length ? known[i] : keyspace.newKey());
    keys = resized;
  }
}
