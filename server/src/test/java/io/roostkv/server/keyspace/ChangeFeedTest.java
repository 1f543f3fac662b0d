package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.type.string.StringValue;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ChangeFeedTest implements KeyListener {
  private final TestClock clock = new TestClock();
  private final TableKind table = TableKinds.BUILT_IN.all().get(0);

  @AutoClose
  private final Keyspace keyspace =
      new Keyspace(
          new RoutingOptions(8, 2, HashFamilies.SIPHASH, Optional.of(1L)),
          new HashingOptions(table, HashFamilies.SIPHASH, table.defaultLoadFactor(), true, 0),
          new PageAllocator(),
          clock);

  private final KeyspaceSession session = keyspace.newSession(Propagator.NONE);
  private final Evictor evictor = new Evictor(keyspace);
  private final List<String> delivered = new ArrayList<>();

  @BeforeEach
  void subscribe() {
    keyspace.changes().setSubscribed(this, true);
  }

  @Override
  public void keyChanged(KeyspaceSession by, int database, Key key, KeyEvent event) {
    deliver(by, event + " " + database + " " + new String(key.copy(), UTF_8));
  }

  @Override
  public void databaseReplaced(KeyspaceSession by, int database) {
    deliver(by, "replaced " + database);
  }

  @Test
  void writesAndDeletesAreHeardAndReadsAreNot() {
    put("a", Entry.NO_DEADLINE);
    with("a", entry -> entry.setDeadline(clock.millis() + 1));
    with("a", entry -> assertThat(entry.exists()).isTrue());
    with("a", Entry::remove);
    with("a", Entry::remove);

    assertThat(delivered).containsExactly("CREATED 3 a", "WRITTEN 3 a", "DELETED 3 a");
  }

  @Test
  void anExpiryIsHeardOnceWhoeverFindsIt() {
    put("asked", clock.millis());
    put("unasked", clock.millis());
    delivered.clear();
    clock.advance(Duration.ofMillis(1));

    with("asked", entry -> assertThat(entry.exists()).isFalse());
    new Maintenance(keyspace, evictor, Propagator.NONE).runSlice();

    assertThat(delivered).containsExactly("EXPIRED 3 asked", "EXPIRED 3 unasked");
  }

  @Test
  void everyEvictionIsHeard() {
    IntStream.range(0, 20_000).forEach(i -> put("key:" + i, Entry.NO_DEADLINE));
    delivered.clear();

    evictor.configure(keyspace.observer().usedBytes(), EvictionPolicy.ALLKEYS_RANDOM);
    evictor.makeRoom(session, 50_000);
    session.finish();

    assertThat(delivered)
        .isNotEmpty()
        .doesNotHaveDuplicates()
        .hasSize(20_000 - (int) keyspace.observer().stats().keys())
        .allMatch(event -> event.startsWith("EVICTED 3 key:"));
  }

  @Test
  void wholeDatabasesAreHeardAsSuch() {
    session.lockAll();
    session.databases().swap(1, 2);
    session.databases().flush(4);
    session.finish();

    assertThat(delivered).containsExactly("replaced 1", "replaced 2", "replaced 4");
  }

  @Test
  void aKeyWhoseLocksAreNotHeldCannotBeLookedUp() {
    assertThatThrownBy(() -> session.entry(0, keyspace.keyOf(new byte[1])))
        .isInstanceOf(AssertionError.class);
  }

  private void deliver(KeyspaceSession by, String event) {
    assertThat(by.holdsNoLock()).isFalse();
    by.afterUnlock(() -> delivered.add(by.holdsNoLock() ? event : "under a lock"));
  }

  private void put(String key, long deadlineMillis) {
    with(key, entry -> StringValue.set(entry, new byte[20], 0, 20, deadlineMillis));
  }

  private void with(String key, Consumer<Entry> action) {
    session.keys().add(key.getBytes(UTF_8), 0, key.length());
    session.lockKeys(0, 1);
    action.accept(session.entry(3, session.keys().get(0)));
    session.finish();
    session.keys().clear();
  }
}
