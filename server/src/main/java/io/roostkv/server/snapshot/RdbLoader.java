package io.roostkv.server.snapshot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.Crc64;
import io.roostkv.server.rdb.DamagedDataException;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.UnknownTypeException;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.rdb.ValueSkipper;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a snapshot into a keyspace, as Redis, Valkey or Roost wrote it. */
public final class RdbLoader {
  /** The name of each field that holds a cached script. */
  static final String SCRIPT_FIELD = "lua";

  // An old Redis never evicts a script, so it may have far more than the cache would keep.
  private static final long MAX_SCRIPT_BYTES = Runtime.getRuntime().maxMemory() / 8;
  private static final int SCRIPT_OVERHEAD_BYTES = 256;

  private static final int FIRST_VERSION_WITH_CHECKSUM = 5;
  private static final int HEADER_BYTES = 9;
  private static final int MIN_PRESIZED_KEYS = 10_000;

  /**
   * What a snapshot held besides its keys.
   *
   * @param scripts those that were cached, which the commands after the snapshot may name by SHA-1
   * @param skipped how many values of each type were left out
   */
  public record Summary(
      Map<String, String> fields,
      List<byte[]> libraries,
      List<byte[]> scripts,
      SortedMap<String, Long> skipped) {
    /** As in "2 module". */
    public String describeSkipped() {
      return skipped.entrySet().stream()
          .map(type -> type.getValue() + " " + type.getKey())
          .collect(Collectors.joining(", "));
    }
  }

  private final BufferedInput in;
  private final Keyspace keyspace;
  private final KeyspaceSession session;
  private final ParallelInserter inserter;
  private final BitSet presized = new BitSet();
  private final ValueSkipper skipper;
  private final Summary summary =
      new Summary(new HashMap<>(), new ArrayList<>(), new ArrayList<>(), new TreeMap<>());

  private long checksum;
  private long scriptBytes;

  private int database;
  private long deadlineMillis = Entry.NO_DEADLINE;

  // Set by an AUX field which says that the next string is really of this type.
  private @Nullable String marker;

  private RdbLoader(BufferedInput in, Keyspace keyspace) {
    this.session = keyspace.newReplaySession(Propagator.NONE);
    this.inserter = new ParallelInserter(keyspace);
    this.in = in;
    this.keyspace = keyspace;
    this.skipper = new ValueSkipper(in);
  }

  /**
   * Reads to the snapshot's last byte and no further. If it fails, some keys have been stored.
   *
   * @param skipsUnsupported whether values of types that Roost lacks are left out instead of
   *     refused
   */
  public static Summary load(BufferedInput in, Keyspace keyspace, boolean skipsUnsupported)
      throws IOException {
    var loader = new RdbLoader(in, keyspace);
    try {
      loader.readAll();
    } catch (UnknownTypeException e) {
      throw new UnsupportedDataException(String.valueOf(e.getMessage()));
    } catch (OutOfPagesException e) {
      throw new UnsupportedDataException("it does not fit: " + e.getMessage(), e);
    } finally {
      in.tap(BufferedInput.NO_TAP);
      loader.inserter.close();
      loader.session.close();
      loader.presized.stream().forEach(database -> keyspace.expect(database, 0));
    }
    if (!loader.summary.skipped.isEmpty() && !skipsUnsupported) {
      throw new UnsupportedDataException(
          "it holds types that Roost lacks: "
              + loader.summary.describeSkipped()
              + "; skip-unsupported-types yes leaves them out");
    }
    return loader.summary;
  }

  /** Tells a snapshot from an AOF of commands by its first byte. */
  public static boolean mayStartWith(int first) {
    return first == Rdb.MAGIC.charAt(0) || first == Rdb.VALKEY_MAGIC.charAt(0);
  }

  private void readAll() throws IOException {
    in.tap((bytes, from, to) -> checksum = Crc64.update(checksum, bytes, from, to));
    int version = readVersion();
    for (int code; (code = in.read()) != Rdb.END; ) {
      read(code);
    }
    inserter.flush();
    in.tap(BufferedInput.NO_TAP);
    long stated = version < FIRST_VERSION_WITH_CHECKSUM ? 0 : in.littleEndian(Long.BYTES);
    if (stated != 0 && stated != checksum) { // Redis writes zero when rdbchecksum is off.
      throw in.damaged("the checksum of all that came before is wrong");
    }
  }

  private int readVersion() throws IOException {
    var header = new String(in.bytes(HEADER_BYTES), ISO_8859_1);
    if (!header.matches("(" + Rdb.MAGIC + "|" + Rdb.VALKEY_MAGIC + ")\\d+")) {
      throw new DamagedDataException(0, "it does not start like an RDB file");
    }
    int version = Integer.parseInt(header.replaceAll("\\D", ""));
    if (!Rdb.isReadable(version)) {
      throw new UnsupportedDataException(
          "it has RDB version " + version + ", which is newer than Roost can read");
    }
    return version;
  }

  private void read(int code) throws IOException {
    switch (code) {
      case Rdb.SELECT_DB -> {
        long index = RdbDecoder.length(in);
        if (index < 0 || index >= keyspace.databaseCount()) {
          throw new UnsupportedDataException(
              "at offset %s, it selects database %s, and Roost has %s"
                  .formatted(in.offset(), index, keyspace.databaseCount()));
        }
        database = (int) index;
      }
      case Rdb.DEADLINE_MILLIS -> deadlineMillis = Math.max(0, in.littleEndian(Long.BYTES));
      case Rdb.DEADLINE_SECONDS -> deadlineMillis = 1000 * in.littleEndian(Integer.BYTES);
      case Rdb.IDLE -> RdbDecoder.length(in);
      case Rdb.FREQUENCY -> in.read();
      case Rdb.RESIZE_DB -> presize();
      case Rdb.SLOT_SIZES -> skipper.skipLengths(3);
      case Rdb.AUX -> readField();
      case Rdb.MODULE_AUX -> skipper.skipModule();
      case Rdb.FUNCTION -> summary.libraries.add(RdbDecoder.string(in));
      default -> readKey(code);
    }
  }

  private void readField() throws IOException {
    var name = new String(RdbDecoder.string(in), ISO_8859_1);
    byte[] value = RdbDecoder.string(in);
    marker = name.startsWith(ValueType.MARKER_PREFIX) && value.length == 0 ? name : null;
    if (!name.equals(SCRIPT_FIELD)) {
      summary.fields.put(name, new String(value, ISO_8859_1));
    } else if (scriptBytes + SCRIPT_OVERHEAD_BYTES + value.length <= MAX_SCRIPT_BYTES) {
      scriptBytes += SCRIPT_OVERHEAD_BYTES + value.length;
      summary.scripts.add(value);
    }
  }

  private void readKey(int rdbType) throws IOException {
    long start = in.offset();
    byte[] key = RdbDecoder.string(in);
    String marked = rdbType == Rdb.STRING ? marker : null;
    ValueType type =
        marked == null
            ? keyspace.types().reading(rdbType)
            : keyspace.types().markedBy(marked).orElse(null);
    if (type == null && marked != null) {
      RdbDecoder.string(in);
      summary.skipped.merge(marked.replaceAll("[^!-~]", "?"), 1L, Long::sum);
    } else if (type == null) {
      summary.skipped.merge(skipper.skip(rdbType), 1L, Long::sum);
    } else {
      LoadedValue value = type.read(marked == null ? rdbType : type.code(), in, session);
      inserter.add(
          new ParallelInserter.Item(database, key, value, deadlineMillis), in.offset() - start);
    }
    deadlineMillis = Entry.NO_DEADLINE;
    marker = null;
  }

  /** Reads how many keys the database will get, and how many of them expire. */
  private void presize() throws IOException {
    long keys = RdbDecoder.length(in);
    skipper.skipLengths(1);
    if (!presized.get(database) && keys >= MIN_PRESIZED_KEYS) {
      presized.set(database);
      keyspace.expect(database, keys);
    }
  }
}
