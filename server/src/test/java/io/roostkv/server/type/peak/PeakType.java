package io.roostkv.server.type.peak;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;

/** The highest number that a key has been offered, as eight bytes in its record. */
final class PeakType extends ValueType {
  static final PeakType PEAK = new PeakType();

  private PeakType() {
    super("peak", 201);
  }

  static long get(Entry entry) {
    return ByteBuffer.wrap(entry.editableInline()).getLong();
  }

  static void put(Entry entry, long peak, long deadlineMillis) {
    byte[] bytes = ByteBuffer.allocate(Long.BYTES).putLong(peak).array();
    entry.put(PEAK.code(), bytes, 0, bytes.length, deadlineMillis);
  }

  @Override
  public Optional<String> auxMarker() {
    return Optional.of("roost-peak");
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    out.string(value.inline());
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    byte[] bytes = RdbDecoder.string(in);
    if (bytes.length != Long.BYTES) {
      throw in.damaged("a peak is not a number");
    }
    return (entry, deadlineMillis) -> put(entry, ByteBuffer.wrap(bytes).getLong(), deadlineMillis);
  }
}
