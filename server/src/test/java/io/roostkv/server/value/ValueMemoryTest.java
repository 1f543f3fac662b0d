package io.roostkv.server.value;

import static io.roostkv.server.type.hash.HashType.HASH;
import static io.roostkv.server.type.set.SetType.SET;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.table.TableKind;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.type.list.ListValue;
import io.roostkv.server.type.members.Members;
import io.roostkv.server.type.members.MembersType;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.string.StringValue;
import io.roostkv.server.type.zset.SortedSetValue;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What large values count of the heap, and what they keep when pages run out. */
class ValueMemoryTest {
  private final TestClock clock = new TestClock();
  private final TableKind table = TableKinds.BUILT_IN.all().get(0);
  private final PageAllocator pool = new PageAllocator(4 << 20);
  private final Keyspace keyspace =
      new Keyspace(
          new RoutingOptions(8, 2, HashFamilies.SIPHASH, Optional.of(1L)),
          new HashingOptions(table, HashFamilies.SIPHASH, table.defaultLoadFactor(), true, 0),
          pool,
          clock);
  private final KeyspaceSession session = keyspace.newSession(Propagator.NONE);
  private final long deadlineMillis = clock.millis() + 1000;

  // It is so long that its record cannot grow without another page.
  private final byte[] key = new byte[3000];

  @BeforeEach
  void lock() {
    session.lockAll();
  }

  @AfterEach
  void close() {
    session.finish();
    keyspace.close();
  }

  @Test
  void fieldsStoredBeforePagesRanOutStillExpire() {
    fill(HASH, 600);
    takeAllPagesBut(3);
    assertThrows(
        OutOfPagesException.class,
        () ->
            edit(
                HASH,
                hash ->
                    IntStream.range(600, 9999)
                        .forEach(i -> hash.put(element(i), element(i), deadlineMillis))));
    assertThat(read(HASH).size()).isGreaterThan(600);
    passDeadline();
    assertEquals(600, read(HASH).size());
  }

  @Test
  void aFieldGetsNoDeadlineThatItsKeyHasNoRoomToNote() {
    fill(HASH, 600);
    takeAllPagesBut(0);
    assertThrows(
        OutOfPagesException.class,
        () -> edit(HASH, hash -> hash.setDeadline(element(0), deadlineMillis)));
    assertEquals(Entry.NO_DEADLINE, read(HASH).deadlineOf(element(0)));
  }

  @Test
  void aKeyForgetsItsMemberDeadlineWithTheLastField() {
    fill(HASH, 600);
    edit(
        HASH,
        hash -> IntStream.range(0, 3).forEach(i -> hash.setDeadline(element(i), deadlineMillis)));
    edit(HASH, hash -> hash.remove(name(0)));
    edit(HASH, hash -> hash.put(element(1), element(1)));
    assertEquals(deadlineMillis, entry().memberDeadlineMillis());
    edit(HASH, hash -> hash.setDeadline(element(2), Entry.NO_DEADLINE));
    assertEquals(Entry.NO_DEADLINE, entry().memberDeadlineMillis());
  }

  @Test
  void aSweepThatRunsOutOfPagesReportsWhatItRemoved() {
    fill(HASH, 8000);
    edit(HASH, hash -> hash.setDeadline(element(0), deadlineMillis));
    edit(
        HASH,
        hash ->
            IntStream.range(1, 99).forEach(i -> hash.setDeadline(element(i), deadlineMillis + 1)));
    OutOfLineValue view = entry().outOfLine().share(new AtomicLong());
    // The most overdue segment is then the only one that needs no copy.
    edit(HASH, hash -> hash.prepareRemoval(name(0)));
    takeAllPagesBut(0);
    passDeadline();
    int removed = read(HASH).removeExpired(entry());
    assertThat(removed).isBetween(1, 98);
    assertEquals(removed, keyspace.observer().expiredMembers());
    assertEquals(8000 - removed, read(HASH).roughSize());
    view.release();
  }

  @ParameterizedTest
  @ValueSource(ints = {50, 5000})
  void aPopThatRunsOutOfPagesRemovesNothing(int count) {
    fill(SET, 8000);
    OutOfLineValue view = entry().outOfLine().share(new AtomicLong());
    edit(SET, set -> set.prepareRemoval(name(0)));
    takeAllPagesBut(0);
    var shown = new ArrayList<byte[]>();
    assertThrows(
        OutOfPagesException.class, () -> edit(SET, set -> set.pop(count, () -> {}, shown::add)));
    assertThat(shown).isEmpty();
    assertEquals(8000, read(SET).size());
    view.release();
  }

  @ParameterizedTest
  @ValueSource(strings = {"string", "list", "hash", "zset"})
  void allCountedHeapIsGivenBack(String type) {
    write(type, 0, 10_000);
    long counted = pool.heapBytes();
    assertThat(counted).isBetween(1L, pool.usedBytes() / 8);
    OutOfLineValue view = entry().outOfLine().share(new AtomicLong());
    OutOfLineValue copy = entry().outOfLine().copy();
    assertThat(pool.heapBytes()).isGreaterThan(counted);
    write(type, 5000, 20_000);
    entry().remove();
    copy.release();
    assertThat(pool.heapBytes()).as("what the view still holds").isPositive();
    view.release();
    assertEquals(0, pool.heapBytes());
    assertEquals(0, pool.usedBytes());
  }

  private void write(String type, int from, int to) {
    IntStream numbers = IntStream.range(from, to);
    switch (type) {
      case "string" -> numbers.forEach(i -> StringValue.write(entry(), 20 * i, name(i), 0, 1));
      case "hash" -> edit(HASH, hash -> numbers.forEach(i -> hash.put(element(i), element(i))));
      case "list" -> {
        var list = new ListValue(session, entry());
        list.remove(0, from);
        numbers.forEach(i -> list.add(name(i)));
        list.save(entry());
      }
      default -> {
        var set = new SortedSetValue(session, entry());
        set.remove(0, from);
        numbers.forEach(i -> set.put(name(i), i, set.find(name(i))));
        set.save(entry());
      }
    }
  }

  private void fill(MembersType type, int count) {
    edit(type, members -> IntStream.range(0, count).forEach(i -> members.add(name(i))));
  }

  private void edit(MembersType type, Consumer<Members> change) {
    Members.edit(
        session,
        this::entry,
        type,
        members -> {
          change.accept(members);
          return members;
        });
  }

  private Members read(MembersType type) {
    return Members.of(session, entry(), type);
  }

  private Entry entry() {
    return session.entry(0, keyspace.keyOf(key));
  }

  private void takeAllPagesBut(int pages) {
    new PagedBytes(pool)
        .ensureCapacity(
            pool.limitBytes() - pool.pageBytes() - (long) pages * PageAllocator.PAGE_BYTES);
  }

  /** A command sees one instant, so this starts another. */
  private void passDeadline() {
    session.finish();
    clock.advance(Duration.ofSeconds(2));
    session.lockAll();
  }

  private static byte[] name(int number) {
    return ("member:" + number).getBytes(US_ASCII);
  }

  private static Element element(int number) {
    return Element.of(name(number));
  }
}
