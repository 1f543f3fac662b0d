package io.roostkv.server.cluster.host;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.common.HashSlot;
import io.roostkv.server.cluster.NodeData;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.exec.Replayer;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.KeyspaceStats;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.keyspace.lock.BusyException;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.watch.WatchedKeys;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.Request;
import io.roostkv.server.snapshot.FunctionStore;
import io.roostkv.server.storage.CommandReader;
import io.roostkv.server.storage.Persistence;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Finds a slot's keys by scanning the keyspace, and changes them by replaying commands. */
public final class HostData implements NodeData {
  private static final Logger LOG = LoggerFactory.getLogger(HostData.class);
  private static final int KEYS_PER_STEP = 1024;

  // Filling an import's target to its limit would make its clients' next writes evict keys, or
  // fail.
  private static final int HEADROOM_IS_ONE_IN = 16;

  private final Keyspace keyspace;
  private final Journal journal;
  private final Evictor evictor;
  private final WatchedKeys watchedKeys;
  private final WriteGate writeGate;
  private final CommandTable commands;
  private final FunctionStore functions;
  private final Persistence persistence;
  private final Supplier<Replayer> replayers;
  private final LongAdder walks = new LongAdder();

  /** The keyspace must {@linkplain Keyspace#countSlots count slots}. */
  public HostData(
      Keyspace keyspace,
      Journal journal,
      Evictor evictor,
      WatchedKeys watchedKeys,
      WriteGate writeGate,
      CommandTable commands,
      FunctionStore functions,
      Persistence persistence,
      Supplier<Replayer> replayers) {
    this.keyspace = keyspace;
    this.journal = journal;
    this.evictor = evictor;
    this.watchedKeys = watchedKeys;
    this.writeGate = writeGate;
    this.commands = commands;
    this.functions = functions;
    this.persistence = persistence;
    this.replayers = replayers;
  }

  @Override
  public boolean hasKeys() {
    return keyspace.observer().stats().keys() > 0;
  }

  @Override
  public boolean hasFunctions() {
    return !functions.sources().isEmpty();
  }

  @Override
  public BitSet occupiedSlots() {
    var slots = new BitSet(HashSlot.COUNT);
    for (int slot = 0; slot < HashSlot.COUNT; slot++) {
      if (keyspace.sizeOfSlot(slot) > 0) {
        slots.set(slot);
      }
    }
    return slots;
  }

  @Override
  public long keysInOtherDatabases() {
    return keyspace.observer().stats().databases().stream()
        .skip(1)
        .mapToLong(KeyspaceStats.Database::keys)
        .sum();
  }

  @Override
  public long walks() {
    return walks.sum();
  }

  @Override
  public long countKeys(Call call, int slot) {
    return call.keyspace().withAllShards(() -> keyspace.sizeOfSlot(slot));
  }

  @Override
  public List<byte[]> listKeys(Call call, int slot, long limit) {
    if (limit == 0 || countKeys(call, slot) == 0) {
      return List.of();
    }
    var keys = new ArrayList<byte[]>();
    long cursor = 0;
    do {
      cursor = scan(call.keyspace(), cursor, found -> found == slot, keys::add);
    } while (cursor != 0 && keys.size() < limit);
    return keys.stream().limit(limit).toList();
  }

  @Override
  public Export openExport(IntPredicate slots) {
    return new HostExport(slots, keyspace, journal, commands, persistence, walks);
  }

  @Override
  public Import openImport(IntPredicate slots) {
    // A later command in the tail may extend a key's life, or build on its value.
    keyspace.pin(keysIn(slots));
    return new OpenImport();
  }

  @Override
  public Purge openPurge() {
    return new OpenPurge();
  }

  @Override
  public void failWatchers(IntPredicate slots) {
    keyspace.withAllLocks(() -> watchedKeys.touchAll(keysIn(slots)));
  }

  @Override
  public void clear() {
    try (Replayer replayer = replayers.get()) {
      replayer.run(request("FLUSHALL")).ifPresent(LOG::warn);
      replayer.run(request("FUNCTION", "FLUSH")).ifPresent(LOG::warn);
    }
  }

  private long scan(
      KeyspaceSession session, long cursor, IntPredicate slots, Consumer<byte[]> visitor) {
    if (cursor == 0) {
      walks.increment();
    }
    return session
        .scanner(0)
        .scan(
            cursor,
            KEYS_PER_STEP,
            (key, type) -> {
              if (slots.test(HashSlot.of(key))) {
                visitor.accept(key);
              }
            });
  }

  private static Predicate<byte[]> keysIn(IntPredicate slots) {
    return key -> slots.test(HashSlot.of(key));
  }

  private static Request request(String... words) {
    return Request.of(Stream.of(words).map(word -> word.getBytes(US_ASCII)).toList());
  }

  static void write(Replayer replayer, Request request) throws IOException {
    Optional<String> error = replayer.run(request);
    if (error.isPresent()) {
      throw new IOException(error.get());
    }
  }

  private final class OpenImport implements Import {
    private final Replayer replayer = replayers.get();
    private final KeyspaceSession evicting = keyspace.newSession(new PropagationBuffer(journal));

    @Override
    public boolean makeRoom(int bytes, boolean evicts) throws IOException {
      try {
        return evicts
            ? evictor.makeRoom(evicting, bytes)
            : evictor.hasRoom(bytes + evictor.allowedBytes() / HEADROOM_IS_ONE_IN);
      } catch (BusyException e) {
        throw new IOException("the target is busy running a script", e);
      } finally {
        evicting.finish();
      }
    }

    @Override
    public void apply(byte[] batch) throws IOException {
      for (BufferedInput in = BufferedInput.of(batch); in.peek() >= 0; ) {
        write(replayer, CommandReader.read(in));
      }
      // This is checked after the writes, so that a shutdown's last save has all confirmed ones.
      String refusal = writeGate.refusal();
      if (refusal != null) {
        throw new IOException("the target takes no writes: " + refusal);
      }
    }

    @Override
    public void close() {
      keyspace.pin(null);
      replayer.close();
      evicting.close();
    }
  }

  private final class OpenPurge implements Purge {
    private final Replayer replayer = replayers.get();

    private final KeyspaceSession session = keyspace.newReplaySession(Propagator.NONE);
    private long cursor;
    private boolean done;

    @Override
    public boolean isDone() {
      return done;
    }

    @Override
    public List<byte[]> nextKeys(IntPredicate slots) {
      var keys = new ArrayList<byte[]>();
      cursor = scan(session, cursor, slots, keys::add);
      done = cursor == 0;
      return keys;
    }

    @Override
    public void delete(byte[] key) throws IOException {
      write(replayer, Request.of(List.of("DEL".getBytes(US_ASCII), key)));
    }

    @Override
    public void emptyOtherDatabases() throws IOException {
      List<KeyspaceStats.Database> databases = keyspace.observer().stats().databases();
      for (int index = 1; index < databases.size(); index++) {
        if (databases.get(index).keys() > 0) {
          replayer.session().select(index);
          write(replayer, request("FLUSHDB"));
        }
      }
      replayer.session().select(0);
    }

    @Override
    public void close() {
      session.close();
      replayer.close();
    }
  }
}
