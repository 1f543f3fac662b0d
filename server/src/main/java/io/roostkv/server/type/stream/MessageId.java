package io.roostkv.server.type.stream;

import com.dynatrace.hash4j.hashing.HashValue128;
import com.dynatrace.hash4j.hashing.Hasher128;
import com.dynatrace.hash4j.hashing.Hashing;
import io.roostkv.server.bytes.ByteString;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/** What a producer calls one of its messages: Redis's producer ID and idempotent ID. */
record MessageId(ByteString pid, ByteString iid) {
  private static final Hasher128 XXH3 = Hashing.xxh3_128();

  static MessageId of(byte[] pid, byte[] iid) {
    return new MessageId(new ByteString(pid), new ByteString(iid));
  }

  /**
   * The ID that IDMPAUTO derives from an entry's fields, in whatever order they come. It has the
   * same bytes as in Redis, so that a retry is still recognised after the data has moved.
   */
  static MessageId ofContent(byte[] pid, List<byte[]> fields) {
    long sumLow = 0;
    long sumHigh = 0;
    long xorLow = 0;
    long xorHigh = 0;
    for (int i = 0; i < fields.size(); i += 2) {
      byte[] name = fields.get(i);
      HashValue128 hash =
          XXH3.hashStream().putBytes(name).putLong(name.length).putBytes(fields.get(i + 1)).get();
      sumLow += hash.getLeastSignificantBits();
      sumHigh += hash.getMostSignificantBits();
      xorLow ^= hash.getLeastSignificantBits();
      xorHigh ^= hash.getMostSignificantBits();
    }
    ByteBuffer iid = ByteBuffer.allocate(2 * Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    iid.putLong(sumLow ^ Long.rotateLeft(xorHigh, 1)).putLong(sumHigh ^ Long.rotateLeft(xorLow, 1));
    return of(pid, iid.array());
  }
}
