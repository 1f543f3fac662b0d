package io.roostkv.server.snapshot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.hashing.Bits;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.Crc64;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.rdb.ValueSkipper;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.StoredValue;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;

/** One value as DUMP gives it: its type, its bytes, the RDB version and a checksum. */
public final class Dump {
  private static final int FOOTER_BYTES = 2 + Long.BYTES;

  private Dump() {}

  public static byte[] of(ValueType type, StoredValue value) {
    return collect(out -> write(type, value, out));
  }

  /** Gives {@code out} the payload in small pieces, each an array and how much of it is used. */
  public static void write(ValueType type, StoredValue value, ObjIntConsumer<byte[]> out) {
    write(type, value, encoder -> type.write(value, encoder), out);
  }

  /** Like the other {@code write}, with what {@code body} writes in place of the value's bytes. */
  public static void write(
      ValueType type, StoredValue value, Consumer<RdbEncoder> body, ObjIntConsumer<byte[]> out) {
    write(
        Rdb.versionFor(
            value.memberDeadlineMillis() != Entry.NO_DEADLINE,
            RecordStore.isRecentType(type.rdbTypeOf(value))),
        encoder -> {
          encoder.code(type.rdbTypeOf(value));
          body.accept(encoder);
        },
        out);
  }

  /** The length of the payload, for which the whole value is encoded. */
  public static long length(ValueType type, StoredValue value) {
    long[] length = {0};
    write(type, value, (bytes, count) -> length[0] += count);
    return length[0];
  }

  /** Libraries of functions, as FUNCTION DUMP gives them. */
  public static byte[] ofLibraries(List<byte[]> sources) {
    return collect(
        out -> write(Rdb.USUAL_VERSION, encoder -> sources.forEach(encoder::library), out));
  }

  /** The sources in such a payload, whose footer is sound. */
  public static List<byte[]> librariesIn(byte[] payload) throws IOException {
    BufferedInput in = bodyOf(payload);
    var sources = new ArrayList<byte[]>();
    while (in.peek() >= 0) {
      in.rejectIf(in.read() != Rdb.FUNCTION, "something is not a library");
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
    try (LoadedValue value = read(bodyOf(payload), keyspace)) {
      value.storeIn(entry, deadlineMillis);
    }
  }

  private static LoadedValue read(BufferedInput in, KeyspaceSession keyspace) throws IOException {
    int rdbType = in.read();
    if (rdbType == Rdb.MODULE) {
      var fields = new ModuleInput(in);
      LoadedValue value = keyspace.types().readModule(fields, keyspace);
      if (value == null) {
        throw lacking(fields.typeName());
      }
      return value;
    }
    if (rdbType == Rdb.AUX) {
      // A value that comes out of a file may have its marker, in place of its type's code.
      var marker = new String(RdbDecoder.string(in), ISO_8859_1);
      in.rejectIf(RdbDecoder.length(in) != 0 || in.read() != Rdb.STRING, "a marker is malformed");
      rdbType =
          keyspace
              .types()
              .markedBy(marker)
              .orElseThrow(() -> lacking(marker.replaceAll("[^!-~]", "?")))
              .code();
    }
    ValueType type = keyspace.types().reading(rdbType);
    if (type == null) {
      new ValueSkipper(in).skip(rdbType);
      throw lacking(String.valueOf(rdbType));
    }
    return type.read(rdbType, in, keyspace);
  }

  private static UnsupportedDataException lacking(String type) {
    return new UnsupportedDataException("Roost cannot read the type " + type);
  }

  private static BufferedInput bodyOf(byte[] payload) {
    return BufferedInput.of(Arrays.copyOf(payload, payload.length - FOOTER_BYTES));
  }

  private static byte[] collect(Consumer<ObjIntConsumer<byte[]>> writer) {
    var payload = new ByteArrayOutputStream();
    writer.accept((bytes, length) -> payload.write(bytes, 0, length));
    return payload.toByteArray();
  }

  private static void write(int version, Consumer<RdbEncoder> body, ObjIntConsumer<byte[]> out) {
    var encoder = new RdbEncoder(4096, out);
    body.accept(encoder);
    encoder.finishPayload(version);
  }
}
