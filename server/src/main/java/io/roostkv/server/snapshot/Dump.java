package io.roostkv.server.snapshot;

import io.roostkv.hashing.Bits;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.Crc64;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.rdb.ValueSkipper;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.value.LoadedValue;
import io.roostkv.server.value.ValueType;
import io.roostkv.server.value.catalog.ValueTypes;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/** One value as DUMP gives it: its type, its bytes, the RDB version and a checksum. */
public final class Dump {
  private static final int FOOTER_BYTES = 2 + Long.BYTES;

  private Dump() {}

  public static byte[] of(StoredValue value) {
    ValueType type = ValueTypes.withCode(value.typeCode());
    return payload(
        Rdb.versionFor(value.memberDeadlineMillis() != Entry.NO_DEADLINE),
        out -> {
          out.code(type.rdbTypeOf(value));
          type.write(value, out);
        });
  }

  /** Libraries of functions, as FUNCTION DUMP gives them. */
  public static byte[] ofLibraries(List<byte[]> sources) {
    return payload(Rdb.versionFor(false), out -> sources.forEach(out::library));
  }

  /** The sources in such a payload, whose footer is sound. */
  public static List<byte[]> librariesIn(byte[] payload) throws IOException {
    BufferedInput in = bodyOf(payload);
    var sources = new ArrayList<byte[]>();
    while (in.peek() >= 0) {
      if (in.read() != Rdb.FUNCTION) {
        throw in.damaged("something is not a library");
      }
      sources.add(RdbDecoder.string(in));
    }
    return sources;
  }

  public static boolean hasValidFooter(byte[] payload) {
    int end = payload.length - Long.BYTES;
    return payload.length >= FOOTER_BYTES
        && Rdb.isReadable(Bits.partialWord(payload, end - 2, 2))
        && Bits.word(payload, end) == Crc64.update(0, payload, 0, end);
  }

  /** Stores the value of a payload whose footer is sound. If that fails, the entry is as it was. */
  public static void restore(
      byte[] payload, KeyspaceSession keyspace, Entry entry, long deadlineMillis)
      throws IOException {
    BufferedInput in = bodyOf(payload);
    int rdbType = in.read();
    ValueType type = ValueTypes.reading(rdbType);
    if (type == null) {
      throw new UnsupportedDataException("Roost has no type " + new ValueSkipper(in).skip(rdbType));
    }
    try (LoadedValue value = type.read(rdbType, in, keyspace)) {
      value.storeIn(entry, deadlineMillis);
    }
  }

  private static BufferedInput bodyOf(byte[] payload) {
    return BufferedInput.of(Arrays.copyOf(payload, payload.length - FOOTER_BYTES));
  }

  private static byte[] payload(int version, Consumer<RdbEncoder> body) {
    var out = new ByteArrayOutputStream();
    var encoder =
        new RdbEncoder(4096) {
          @Override
          protected void spill() {
            out.write(buffer.array(), 0, buffer.position());
            buffer.clear();
          }
        };
    body.accept(encoder);
    encoder.code(version);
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
}
