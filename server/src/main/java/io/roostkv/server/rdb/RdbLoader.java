package io.roostkv.server.rdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.Removals;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Reads a snapshot into a keyspace, as Redis, Valkey or Roost wrote it. */
public final class RdbLoader {
  private static final int FIRST_VERSION_WITH_CHECKSUM = 5;
  private static final int HEADER_BYTES = 9;
  private static final int BATCH = 64;
  private static final int MOST_BATCH_BYTES = 64 << 10;

  /**
   * What a snapshot held besides its keys.
   *
   * @param skipped how many values of each type were left out
   */
  public record Summary(Map<String, String> fields, SortedMap<String, Long> skipped) {
    /** As in "2 list, 1 zset". */
    public String describeSkipped() {
      return skipped.entrySet().stream()
          .map(type -> type.getValue() + " " + type.getKey())
          .collect(Collectors.joining(", "));
    }
  }

  private record Pending(int database, Values.Value value, long deadlineMillis) {}

  private final Input in;
  private final Access access;
  private final ForeignValues foreign;
  private final Summary summary = new Summary(new HashMap<>(), new TreeMap<>());
  private final List<Pending> pending = new ArrayList<>();
  private long checksum;
  private long batchOffset;
  private int database;
  private long deadlineMillis = Entry.NO_DEADLINE;
  private boolean bloomFollows;

  private RdbLoader(Input in, Access access) {
    this.in = in;
    this.access = access;
    this.foreign = new ForeignValues(in);
  }

  /**
   * Reads to the snapshot's last byte and no further. If it fails, some keys have been stored.
   *
   * @param skipsForeign whether values of types that Roost lacks are left out instead of refused
   */
  public static Summary load(Input in, Keyspace keyspace, boolean skipsForeign) throws IOException {
    var loader = new RdbLoader(in, keyspace.newReplayingAccess(Removals.IGNORED));
    try {
      loader.readAll();
    } catch (UnknownTypeException e) {
      throw new UnsupportedDataException(String.valueOf(e.getMessage()));
    } catch (OutOfPagesException e) {
      throw new UnsupportedDataException("it does not fit: " + e.getMessage());
    } finally {
      in.tap(Input.NO_TAP);
      loader.pending.forEach(unstored -> unstored.value.close());
      keyspace.retire(loader.access);
    }
    if (!loader.summary.skipped.isEmpty() && !skipsForeign) {
      throw new UnsupportedDataException(
          "it holds types that Roost lacks: "
              + loader.summary.describeSkipped()
              + "; skip-unsupported-types yes leaves them out");
    }
    return loader.summary;
  }

  /** Tells a snapshot from a log of commands by its first byte. */
  public static boolean mayStartWith(int first) {
    return first == Rdb.MAGIC.charAt(0) || first == Rdb.VALKEY_MAGIC.charAt(0);
  }

  private void readAll() throws IOException {
    in.tap((bytes, from, to) -> checksum = Crc64.update(checksum, bytes, from, to));
    int version = readVersion();
    for (int code; (code = in.read()) != Rdb.END; ) {
      read(code);
    }
    storePending();
    in.tap(Input.NO_TAP);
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
        long index = Decoder.length(in);
        if (index < 0 || index >= Keyspace.DATABASES) {
          throw new UnsupportedDataException(
              "at offset "
                  + in.offset()
                  + ", it selects database "
                  + index
                  + ", and Roost has "
                  + Keyspace.DATABASES);
        }
        database = (int) index;
      }
      case Rdb.DEADLINE_MILLIS -> deadlineMillis = Math.max(0, in.littleEndian(Long.BYTES));
      case Rdb.DEADLINE_SECONDS -> deadlineMillis = 1000 * in.littleEndian(Integer.BYTES);
      case Rdb.IDLE -> Decoder.length(in);
      case Rdb.FREQUENCY -> in.read();
      case Rdb.RESIZE_DB -> foreign.skipLengths(2);
      case Rdb.SLOT_SIZES -> foreign.skipLengths(3);
      case Rdb.AUX -> {
        var name = new String(Decoder.string(in), ISO_8859_1);
        summary.fields.put(name, new String(Decoder.string(in), ISO_8859_1));
        bloomFollows = name.equals(Rdb.BLOOM_FOLLOWS);
      }
      case Rdb.MODULE_AUX -> foreign.skipModule();
      case Rdb.FUNCTION -> {
        Decoder.string(in);
        summary.skipped.merge("function", 1L, Long::sum);
      }
      default -> readKey(bloomFollows && code == Rdb.STRING ? Rdb.BLOOM : code);
    }
  }

  private void readKey(int type) throws IOException {
    byte[] key = Decoder.string(in);
    Values.Value value = Values.read(type, in, access);
    if (value == null) {
      summary.skipped.merge(foreign.skip(type), 1L, Long::sum);
    } else {
      access.keys().add(key, 0, key.length);
      pending.add(new Pending(database, value, deadlineMillis));
    }
    deadlineMillis = Entry.NO_DEADLINE;
    bloomFollows = false;
    if (pending.size() == BATCH || in.offset() - batchOffset > MOST_BATCH_BYTES) {
      storePending();
    }
  }

  /** Keys go in as a batch, like a pipeline's, so that their cache misses overlap. */
  private void storePending() {
    access.keys().readAhead(database);
    for (int i = 0; i < pending.size(); i++) {
      Pending next = pending.get(i);
      access.lockKeys(i, i + 1);
      try (Values.Value value = next.value) {
        value.storeIn(access.entry(next.database, access.keys().get(i)), next.deadlineMillis);
      } finally {
        access.finish();
      }
    }
    pending.clear();
    access.keys().clear();
    batchOffset = in.offset();
  }
}
