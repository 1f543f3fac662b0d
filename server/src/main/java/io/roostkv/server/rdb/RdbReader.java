package io.roostkv.server.rdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Walks an RDB file as Redis, Valkey or Roost wrote it, and checks its checksum. What becomes of
 * the values is up to a {@link Visitor}.
 */
public final class RdbReader {
  private static final int FIRST_VERSION_WITH_CHECKSUM = 5;
  private static final int HEADER_BYTES = 9;

  /** Hears of the parts of a file, in their order. */
  public interface Visitor {
    /**
     * Must consume the key's value: from the input itself, or with {@link #skipValue}, {@link
     * #copyKey} or {@link #dumpValue}.
     */
    void key(RdbKey key) throws IOException;

    default void library(byte[] source) throws IOException {}

    default void field(String name, byte[] value) throws IOException {}

    /** Must consume what one of Redis's modules keeps outside any key. */
    default void moduleState(ModuleInput state) throws IOException {
      state.skipRest();
    }

    /** The keys that follow are in this database. */
    default void select(int database) throws IOException {}

    /** The database will get about this many keys. */
    default void expect(int database, long keys) {}
  }

  private final BufferedInput in;
  private final ValueSkipper skipper;
  private final BufferedInput.Tap summing = this::addToChecksum;
  private final String header;
  private final int version;
  private long checksum;
  private int database;
  private long deadlineMillis = RdbKey.NO_DEADLINE;
  private @Nullable String marker;

  /** Reads the header. */
  public RdbReader(BufferedInput in) throws IOException {
    this.in = in;
    skipper = new ValueSkipper(in);
    byte[] start = in.bytes(HEADER_BYTES);
    checksum = Crc64.update(0, start, 0, start.length);
    header = new String(start, ISO_8859_1);
    if (!header.matches("(" + Rdb.MAGIC + "|" + Rdb.VALKEY_MAGIC + ")\\d+")) {
      throw new DamagedDataException(0, "it does not start like an RDB file");
    }
    version = Integer.parseInt(header.replaceAll("\\D", ""));
    if (!Rdb.isReadable(version)) {
      throw new UnsupportedDataException(
          "it has RDB version " + version + ", which is newer than Roost can read");
    }
  }

  /** Reads to the file's last byte and no further. */
  public void read(Visitor visitor) throws IOException {
    in.tap(summing);
    try {
      for (int code; (code = in.read()) != Rdb.END; ) {
        read(code, visitor);
      }
    } catch (UnknownTypeException e) {
      throw new UnsupportedDataException(String.valueOf(e.getMessage()));
    } finally {
      in.tap(BufferedInput.NO_TAP);
    }
    long stated = version < FIRST_VERSION_WITH_CHECKSUM ? 0 : in.littleEndian(Long.BYTES);
    if (stated != 0 && stated != checksum) { // Redis writes zero when rdbchecksum is off.
      throw in.damaged("the checksum of all that came before is wrong");
    }
  }

  /** Reads past a value, and returns its length in bytes. */
  public long skipValue(RdbKey key) throws IOException {
    long start = in.offset();
    skipper.skip(key.type());
    return in.offset() - start;
  }

  /** Like {@link #skipValue}, but refuses the value of a module that Roost cannot read. */
  public long skipReadableValue(RdbKey key) throws IOException {
    if (key.type() != Rdb.MODULE) {
      return skipValue(key);
    }
    long start = in.offset();
    var value = new ModuleInput(in);
    if (!Rdb.MODULE_TYPES.contains(value.typeName())) {
      throw new UnsupportedDataException(
          "it holds the type " + value.typeName() + ", which Roost lacks");
    }
    value.skipRest();
    return in.offset() - start;
  }

  /** Starts another file of the same version. */
  public void copyHeader(RdbEncoder out) {
    header.chars().forEach(out::code);
  }

  /** Writes a key and its value to another file, without holding the value in memory. */
  public void copyKey(RdbKey key, RdbEncoder out) throws IOException {
    writeMarker(key, out);
    if (key.expires()) {
      out.code(Rdb.DEADLINE_MILLIS);
      out.word(key.deadlineMillis());
    }
    out.code(key.type());
    out.string(key.name());
    copyValue(key, out);
  }

  /** Gives {@code sink} a value in pieces, as the payload that RESTORE takes. */
  public void dumpValue(RdbKey key, ObjIntConsumer<byte[]> sink) throws IOException {
    var out = new RdbEncoder(512, sink);
    writeMarker(key, out);
    out.code(key.type());
    copyValue(key, out);
    out.finishPayload(version);
  }

  private void copyValue(RdbKey key, RdbEncoder out) throws IOException {
    in.tap(
        (bytes, from, to) -> {
          addToChecksum(bytes, from, to);
          out.raw(bytes, from, to);
        });
    skipper.skip(key.type());
    in.tap(summing);
  }

  private static void writeMarker(RdbKey key, RdbEncoder out) {
    if (key.marker() != null) {
      out.code(Rdb.AUX);
      out.string(key.marker().getBytes(ISO_8859_1));
      out.length(0);
    }
  }

  private void addToChecksum(byte[] bytes, int from, int to) {
    checksum = Crc64.update(checksum, bytes, from, to);
  }

  private void read(int code, Visitor visitor) throws IOException {
    switch (code) {
      case Rdb.SELECT_DB -> {
        long index = RdbDecoder.length(in);
        in.rejectIf(index < 0 || index > Integer.MAX_VALUE, "it selects database " + index);
        database = (int) index;
        visitor.select(database);
      }
      case Rdb.DEADLINE_MILLIS -> deadlineMillis = Math.max(0, in.littleEndian(Long.BYTES));
      case Rdb.DEADLINE_SECONDS -> deadlineMillis = 1000 * in.littleEndian(Integer.BYTES);
      case Rdb.IDLE -> RdbDecoder.length(in);
      case Rdb.FREQUENCY -> in.read();
      case Rdb.RESIZE_DB -> {
        visitor.expect(database, RdbDecoder.length(in));
        skipper.skipLengths(1);
      }
      case Rdb.SLOT_SIZES -> skipper.skipLengths(3);
      case Rdb.AUX -> {
        var name = new String(RdbDecoder.string(in), ISO_8859_1);
        byte[] value = RdbDecoder.string(in);
        marker = name.startsWith(Rdb.MARKER_PREFIX) && value.length == 0 ? name : null;
        visitor.field(name, value);
      }
      case Rdb.MODULE_AUX -> visitor.moduleState(new ModuleInput(in));
      case Rdb.FUNCTION -> visitor.library(RdbDecoder.string(in));
      default -> {
        byte[] name = RdbDecoder.string(in);
        visitor.key(
            new RdbKey(database, name, code, code == Rdb.STRING ? marker : null, deadlineMillis));
        deadlineMillis = RdbKey.NO_DEADLINE;
        marker = null;
      }
    }
  }
}
