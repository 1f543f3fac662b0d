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
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbKey;
import io.roostkv.server.rdb.RdbReader;
import io.roostkv.server.rdb.UnsupportedDataException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a snapshot into a keyspace, as Redis, Valkey or Roost wrote it. */
public final class RdbLoader implements RdbReader.Visitor {
  /** The name of each field that holds a cached script. */
  static final String SCRIPT_FIELD = "lua";

  // An old Redis never evicts a script, so it may have far more than the cache would keep.
  private static final long MAX_SCRIPT_BYTES = Runtime.getRuntime().maxMemory() / 8;
  private static final int SCRIPT_OVERHEAD_BYTES = 256;

  private static final int MIN_PRESIZED_KEYS = 10_000;

  // Redis's search module saves its indexes before the keys, and its dictionaries after them. Each
  // state starts with their number.
  private static final long BEFORE_KEYS = 1;
  private static final String INDEXES_STATE = "ft_index0";
  private static final String DICTIONARIES_STATE = "scdtype00";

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
    /** As in "2 TSDB-TYPE". */
    public String describeSkipped() {
      return skipped.entrySet().stream()
          .map(type -> type.getValue() + " " + type.getKey())
          .collect(Collectors.joining(", "));
    }
  }

  private final BufferedInput in;
  private final Keyspace keyspace;
  private final ModuleStates modules;
  private final KeyspaceSession session;
  private final ParallelInserter inserter;
  private final BitSet presized = new BitSet();
  private final RdbReader reader;
  private final Summary summary =
      new Summary(new HashMap<>(), new ArrayList<>(), new ArrayList<>(), new TreeMap<>());

  private long scriptBytes;

  private RdbLoader(BufferedInput in, Keyspace keyspace, ModuleStates modules) throws IOException {
    this.reader = new RdbReader(in);
    this.session = keyspace.newReplaySession(Propagator.NONE);
    this.inserter = new ParallelInserter(keyspace);
    this.in = in;
    this.keyspace = keyspace;
    this.modules = modules;
  }

  /**
   * Reads to the snapshot's last byte and no further. If it fails, some keys have been stored.
   *
   * @param skipsUnsupported whether values of types that Roost lacks are left out instead of
   *     refused
   */
  public static Summary load(BufferedInput in, Keyspace keyspace, boolean skipsUnsupported)
      throws IOException {
    return load(in, keyspace, new ModuleStates(), skipsUnsupported);
  }

  /** Like the other {@code load}, and lets {@code modules} read the states of Redis's modules. */
  public static Summary load(
      BufferedInput in, Keyspace keyspace, ModuleStates modules, boolean skipsUnsupported)
      throws IOException {
    var loader = new RdbLoader(in, keyspace, modules);
    try {
      loader.reader.read(loader);
      loader.inserter.flush();
    } catch (OutOfPagesException e) {
      throw new UnsupportedDataException("it does not fit: " + e.getMessage(), e);
    } finally {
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

  @Override
  public void select(int database) throws IOException {
    if (database >= keyspace.databaseCount()) {
      throw new UnsupportedDataException(
          "at offset %s, it selects database %s, and Roost has %s"
              .formatted(in.offset(), database, keyspace.databaseCount()));
    }
  }

  @Override
  public void expect(int database, long keys) {
    if (!presized.get(database) && keys >= MIN_PRESIZED_KEYS) {
      presized.set(database);
      keyspace.expect(database, keys);
    }
  }

  @Override
  public void library(byte[] source) {
    summary.libraries.add(source);
  }

  @Override
  public void field(String name, byte[] value) {
    if (!name.equals(SCRIPT_FIELD)) {
      summary.fields.put(name, new String(value, ISO_8859_1));
    } else if (scriptBytes + SCRIPT_OVERHEAD_BYTES + value.length <= MAX_SCRIPT_BYTES) {
      scriptBytes += SCRIPT_OVERHEAD_BYTES + value.length;
      summary.scripts.add(value);
    }
  }

  /** Indexes and dictionaries that no module can read are left out by name, as values are. */
  @Override
  public void moduleState(ModuleInput state) throws IOException {
    String counted = state.integer() == BEFORE_KEYS ? INDEXES_STATE : DICTIONARIES_STATE;
    String type = state.typeName();
    Consumer<String> onUnsupported =
        reason -> noteSkipped(type + " (" + reason.replaceAll("[^ -~]", "?") + ")");
    if (!modules.translate(state, summary.fields, onUnsupported) && type.equals(counted)) {
      long count = state.integer();
      if (count != 0) {
        summary.skipped.merge(type, count, Long::sum);
      }
    }
    state.skipRest();
  }

  @Override
  public void key(RdbKey key) throws IOException {
    long start = in.offset();
    LoadedValue value = key.type() == Rdb.MODULE ? readModuleValue() : readValue(key);
    if (value != null) {
      long deadlineMillis = key.expires() ? key.deadlineMillis() : Entry.NO_DEADLINE;
      inserter.add(
          new ParallelInserter.Item(key.database(), key.name(), value, deadlineMillis),
          key.name().length + in.offset() - start);
    }
  }

  private @Nullable LoadedValue readValue(RdbKey key) throws IOException {
    String marker = key.marker();
    ValueType type =
        marker == null
            ? keyspace.types().reading(key.type())
            : keyspace.types().markedBy(marker).orElse(null);
    if (type != null) {
      return type.read(marker == null ? key.type() : type.code(), in, session);
    }
    reader.skipValue(key);
    noteSkipped(marker == null ? "type " + key.type() : marker.replaceAll("[^!-~]", "?"));
    return null;
  }

  private @Nullable LoadedValue readModuleValue() throws IOException {
    var fields = new ModuleInput(in);
    LoadedValue value = keyspace.types().readModule(fields, session);
    if (value == null) {
      noteSkipped(fields.typeName());
    }
    return value;
  }

  private void noteSkipped(String type) {
    summary.skipped.merge(type, 1L, Long::sum);
  }
}
