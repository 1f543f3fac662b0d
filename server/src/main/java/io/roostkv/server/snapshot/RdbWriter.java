package io.roostkv.server.snapshot;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.Snapshot;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.keyspace.ValueTypes;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.RecordStore;
import io.roostkv.server.shard.Shards;
import io.roostkv.server.shard.StoredValue;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Writes a {@link Snapshot} as an RDB file, on one thread and with no lock held. */
public final class RdbWriter extends RdbEncoder {
  private static final int BUFFER_BYTES = 128 << 10;

  /** Where a snapshot goes. It may wait for a slow disk or reader. */
  public interface Sink {
    void write(byte[] bytes, int length) throws IOException;
  }

  private final ValueTypes types;

  private int selected = -1;

  private RdbWriter(ValueTypes types, Sink sink) {
    super(BUFFER_BYTES, (bytes, length) -> send(sink, bytes, length));
    this.types = types;
  }

  /**
   * Writes the whole keyspace. Only one thread at a time may do so.
   *
   * @param startLock is held while the snapshot's point in time is fixed
   * @param libraries gives the sources of the libraries of functions, at that instant
   * @param scripts gives the scripts that a replica's stream may name, and none for a file
   * @param moduleStates gives the {@link ModuleStates#fields}, at that instant
   * @param atInstant runs at that instant with every shard locked, and gives a few short fields for
   *     the header
   */
  public static void write(
      Keyspace keyspace,
      Sink sink,
      Object startLock,
      Supplier<List<byte[]>> libraries,
      Supplier<List<byte[]>> scripts,
      Supplier<Map<String, String>> moduleStates,
      Supplier<Map<String, String>> atInstant)
      throws IOException {
    var writer = new RdbWriter(keyspace.types(), sink);
    var scriptSources = new ArrayList<byte[]>();
    var sources = new ArrayList<byte[]>();
    var states = new LinkedHashMap<String, String>();
    Snapshot snapshot;
    synchronized (startLock) {
      snapshot =
          keyspace.startSnapshot(
              () -> {
                sources.addAll(libraries.get());
                scriptSources.addAll(scripts.get());
                states.putAll(moduleStates.get());
                writer.header(atInstant.get(), keyspace);
              });
    }
    snapshot.walk(writer::key);
    try {
      sources.forEach(writer::library);
      scriptSources.forEach(
          source -> writer.field(RdbLoader.SCRIPT_FIELD, new String(source, ISO_8859_1)));
      states.forEach(writer::field);
      writer.code(Rdb.END);
      writer.finish();
    } catch (UncheckedIOException e) {
      throw e.getCause();
    }
  }

  /** The RDB version that the data needs. Without every lock, the answer may be stale. */
  public static int versionOf(Keyspace keyspace) {
    return Rdb.versionFor(
        anyStore(keyspace, records -> records.memberDeadlines().count() > 0),
        anyStore(keyspace, RecordStore::hasRecentTypes));
  }

  private static void send(Sink sink, byte[] bytes, int length) {
    try {
      sink.write(bytes, length);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void header(Map<String, String> fields, Keyspace keyspace) {
    String.format(Locale.ROOT, "%s%04d", Rdb.MAGIC, versionOf(keyspace))
        .chars()
        .forEach(this::code);
    fields.forEach(this::field);
    for (int database = 0; database < keyspace.databaseCount(); database++) {
      Shards shards = keyspace.shardsIfUsed(database);
      if (shards != null && shards.size() > 0) {
        select(database);
        code(Rdb.RESIZE_DB);
        length(shards.size());
        length(shards.segments().mapToLong(segment -> segment.records().deadlines().count()).sum());
      }
    }
  }

  private static boolean anyStore(Keyspace keyspace, Predicate<RecordStore> test) {
    return IntStream.range(0, keyspace.databaseCount())
        .mapToObj(keyspace::shardsIfUsed)
        .filter(Objects::nonNull)
        .flatMap(Shards::segments)
        .anyMatch(segment -> test.test(segment.records()));
  }

  private void field(String name, String value) {
    code(Rdb.AUX);
    string(name.getBytes(ISO_8859_1));
    string(value.getBytes(ISO_8859_1));
  }

  private void key(int database, byte[] key, StoredValue value) {
    select(database);
    ValueType type = types.withCode(value.typeCode());
    Optional<String> marker = type.auxMarker();
    if (marker.isPresent()) {
      field(marker.get(), "");
    }
    if (value.deadlineMillis() != Entry.NO_DEADLINE) {
      code(Rdb.DEADLINE_MILLIS);
      word(value.deadlineMillis());
    }
    code(marker.isPresent() ? Rdb.STRING : type.rdbTypeOf(value));
    string(key);
    type.write(value, this);
  }

  private void select(int database) {
    if (selected != database) {
      selected = database;
      code(Rdb.SELECT_DB);
      length(database);
    }
  }
}
