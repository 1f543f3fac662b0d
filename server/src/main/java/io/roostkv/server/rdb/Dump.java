package io.roostkv.server.rdb;

import io.roostkv.hashing.Bits;
import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.StoredValue;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;

/** One value as DUMP gives it: its type, its bytes, the RDB version and a checksum. */
public final class Dump {
  private static final int FOOTER_BYTES = 2 + Long.BYTES;

  private Dump() {}

  public static byte[] of(StoredValue value) {
    var out = new ByteArrayOutputStream();
    var encoder =
        new Encoder(4096) {
          @Override
          void spill() {
            out.write(buffer.array(), 0, buffer.position());
            buffer.clear();
          }
        };
    encoder.code(Encoder.typeOf(value));
    encoder.value(value);
    encoder.code(Rdb.WRITTEN_VERSION);
    encoder.code(0);
    encoder.word(0);
    encoder.spill();
    byte[] payload = out.toByteArray();
    int end = payload.length - Long.BYTES;
    ByteBuffer.wrap(payload)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putLong(end, Crc64.update(0, payload, 0, end));
    return payload;
  }

  public static boolean hasSoundFooter(byte[] payload) {
    int end = payload.length - Long.BYTES;
    return payload.length >= FOOTER_BYTES
        && Rdb.isReadable(Bits.partialWord(payload, end - 2, 2))
        && Bits.word(payload, end) == Crc64.update(0, payload, 0, end);
  }

  /** Stores the value of a payload whose footer is sound. If that fails, the entry is as it was. */
  public static void restore(byte[] payload, Access access, Entry entry, long deadlineMillis)
      throws IOException {
    Input in = Input.of(Arrays.copyOf(payload, payload.length - FOOTER_BYTES));
    int type = in.read();
    try (Values.Value value = Values.read(type, in, access)) {
      if (value == null) {
        throw new UnsupportedDataException("Roost has no type " + new ForeignValues(in).skip(type));
      }
      value.storeIn(entry, deadlineMillis);
    }
  }
}
