package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.MemberIndex;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.testing.TestClock;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** The counts of flooded and rekeyed tables follow the tables' present state. */
class FloodStateTest {
  /** A key's hash is its leading number, so a test can put keys where it likes. */
  private static final HashFamily CHOSEN =
      new HashFamily() {
        @Override
        public String name() {
          return "chosen";
        }

        @Override
        public HashFunction draw(RandomGenerator random) {
          return (bytes, offset, length) ->
              Long.parseLong(new String(bytes, offset, length, US_ASCII).split(":", 2)[0]);
        }
      };

  @AutoClose
  private final Keyspace keyspace =
      new Keyspace(
          new RoutingOptions(1, 1, HashFamilies.SIPHASH, Optional.of(1L)),
          options("linear", CHOSEN, false),
          new PageAllocator(64 << 20),
          new TestClock());

  private final KeyspaceSession session = keyspace.newSession(Propagator.NONE);
  private final Maintenance maintenance =
      new Maintenance(keyspace, new Evictor(keyspace), Propagator.NONE);

  static List<String> tables() {
    return TableKinds.BUILT_IN.names();
  }

  @ParameterizedTest
  @MethodSource("tables")
  void aFloodOfKeysIsKnownUntilItIsHealedInTheBackground(String table) {
    keyspace.switchTo(options(table, CHOSEN, false));
    IntStream.range(0, 1000).forEach(i -> put(colliding(i)));
    assertTables(1, 0);
    keyspace.switchTo(options(table, CHOSEN, true));
    maintain();
    assertTables(0, 1);
    keyspace.switchTo(options(table, HashFamilies.SIPHASH, false));
    maintain();
    assertTables(0, 0);
    keyspace.switchTo(options(table, CHOSEN, false));
    maintain();
    assertTables(1, 0);
    keyspace.discard();
    assertTables(0, 0);
  }

  @ParameterizedTest
  @MethodSource("tables")
  void aFloodOfMembersIsKnownUntilItIsThinnedOut(String table) {
    keyspace.switchTo(options(table, CHOSEN, false));
    DictionaryAccess access = session.dictionaries();
    Dictionary set = access.create();
    IntFunction<byte[]> member = i -> i < 2600 ? scattered(i) : colliding(i);
    MemberIndex index =
        access.createIndex(
            new MemberIndex.Members() {
              @Override
              public byte[] memberAt(int address) {
                return member.apply(address - 1);
              }

              @Override
              public boolean isAt(int address, byte[] name) {
                return Arrays.equals(memberAt(address), name);
              }
            });
    for (int i = 0; i < 3800; i++) {
      byte[] name = member.apply(i);
      access.member(set, name, true).put(0, name, 0, 0, Entry.NO_DEADLINE);
      index.reserve(name);
      index.add(name, i + 1);
      access.find(index, name);
      if (i < 2600) {
        assertTables(0, 0);
      }
    }
    assertTables(2, 0);
    Dictionary copy = set.copy();
    assertTables(3, 0);
    copy.release();
    for (int i = 2600; i < 3800; i++) {
      access.member(set, member.apply(i), true).remove();
      index.remove(member.apply(i), i + 1);
    }
    assertTables(0, 0);
  }

  @Test
  void aRunThatNoSearchHasMetIsFoundInTheBackground() {
    putOneRun();
    maintain();
    assertTables(1, 0);
  }

  @Test
  void theFirstMissInALongRunRekeys() {
    putOneRun();
    keyspace.switchTo(options("linear", CHOSEN, true));
    withEntry(colliding(1), entry -> {});
    assertTables(0, 1);
  }

  /** The table is sized first, so that every key goes to its home slot and no search is slow. */
  private void putOneRun() {
    keyspace.expect(0, 1501);
    put(colliding(0));
    long capacity = keyspace.shards(0).segment(0).table().capacity();
    for (long home = 1; home < 1501; home++) {
      put(((((home << 32) / capacity + 1) << 32) + ":").getBytes(US_ASCII));
    }
    assertTables(0, 0);
  }

  private void maintain() {
    IntStream.range(0, 4).forEach(i -> maintenance.runSlice());
  }

  private void assertTables(long flooded, long rekeyed) {
    assertEquals(flooded, keyspace.observer().floodedTables(), "flooded");
    assertEquals(rekeyed, keyspace.observer().rekeyedTables(), "rekeyed");
  }

  private void put(byte[] name) {
    withEntry(name, entry -> entry.put(0, name, 0, 0, Entry.NO_DEADLINE));
  }

  private void withEntry(byte[] name, Consumer<Entry> action) {
    Key key = keyspace.keyOf(name);
    session.lockKey(key);
    action.accept(session.entry(0, key));
    session.finish();
  }

  private static byte[] colliding(int number) {
    return ("0:" + number).getBytes(US_ASCII);
  }

  private static byte[] scattered(int number) {
    return (Bits.mix(number + 1L) + ":").getBytes(US_ASCII);
  }

  private static HashingOptions options(String table, HashFamily family, boolean guard) {
    TableKind kind = TableKinds.BUILT_IN.named(table);
    return new HashingOptions(kind, family, kind.defaultLoadFactor(), guard, 16);
  }
}
