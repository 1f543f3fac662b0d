package io.roostkv.server.shard;

/** Hashes the keys of stored records, one after another, without making garbage. */
public final class RecordKey {
  private static final int MAX_KEPT_BYTES = 256 << 10;

  private final Key key;
  private byte[] bytes = {};

  public RecordKey(Key key) {
    this.key = key;
  }

  /** A record's key, until the next call. */
  public Key of(RecordView record) {
    bytes = record.copyKey(bytes);
    key.set(bytes, 0, record.keyLength());
    return key;
  }

  /** Lets go of the buffer if it is large. */
  public void clear() {
    key.clear();
    bytes = bytes.length > MAX_KEPT_BYTES ? new byte[0] : bytes;
  }
}
