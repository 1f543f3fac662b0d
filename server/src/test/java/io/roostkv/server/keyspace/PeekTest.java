package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.Key;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * When a key may be read without its lock, and when what was found ahead of time may be trusted.
 */
class PeekTest {
  private static final byte[] NAME = "key".getBytes(US_ASCII);

  private final TestClock clock = new TestClock();
  @AutoClose private final Keyspace keyspace = Keyspaces.withoutTypes(clock);
  private final KeyspaceSession reader = keyspace.newSession(Propagator.NONE);
  private final KeyspaceSession writer = keyspace.newSession(Propagator.NONE);

  @Test
  void aPeekWritesNothingAndCountsOnce() {
    put("old", Entry.NO_DEADLINE);
    long version = keyspace.locks().version(keyspace.keyOf(NAME).candidate(0));
    long hits = keyspace.observer().probes().total(/* hit= */ true).count();
    readAhead();

    assertTrue(reader.tryPeek(0, 0));
    assertEquals("old", valueSeen());
    assertTrue(reader.endPeek(0, /* completed= */ true));

    assertEquals(version, keyspace.locks().version(keyspace.keyOf(NAME).candidate(0)));
    assertEquals(hits + 1, keyspace.observer().probes().total(/* hit= */ true).count());
  }

  @ParameterizedTest
  @ValueSource(strings = {"new", "a value that has to move"})
  void aWriteDuringAPeekSendsItBackToTheLock(String next) {
    put("old", Entry.NO_DEADLINE);
    readAhead();
    assertTrue(reader.tryPeek(0, 0));
    put(next, Entry.NO_DEADLINE);
    assertFalse(reader.endPeek(0, /* completed= */ true));

    reader.lockAndSeek(0, 0);
    assertEquals(next, valueSeen());
    reader.finish();
  }

  @Test
  void aReadThatWouldChangeTheStampOrExpireTheKeyTakesTheLock() {
    put("old", clock.millis() + 10);
    clock.advance(Duration.ofMillis(11));
    readAhead();
    assertFalse(reader.tryPeek(0, 0));

    put("old", Entry.NO_DEADLINE);
    keyspace.usage().setTime(clock.millis() + 1000);
    readAhead();
    assertFalse(reader.tryPeek(0, 0));

    put("old", Entry.NO_DEADLINE);
    keyspace.usage().follow(EvictionPolicy.ALLKEYS_LFU);
    readAhead();
    assertFalse(reader.tryPeek(0, 0));
  }

  @Test
  void memoryIsNotFreedWhileABatchCouldStillReadIt() {
    put("old", Entry.NO_DEADLINE);
    readAhead();
    BooleanSupplier isUnread = keyspace.epochs().gracePeriod();
    assertFalse(isUnread.getAsBoolean());

    readAhead();
    assertTrue(isUnread.getAsBoolean());
  }

  private void readAhead() {
    reader.keys().clear();
    reader.keys().add(NAME, 0, NAME.length);
    reader.keys().readAhead(0, /* mayCreate= */ false);
  }

  private String valueSeen() {
    Entry entry = reader.entry(0, reader.keys().get(0));
    return new String(entry.editableInline(), 0, entry.inlineLength(), US_ASCII);
  }

  private void put(String value, long deadlineMillis) {
    Key key = keyspace.keyOf(NAME);
    writer.lockKey(key);
    writer.entry(0, key).put(0, value.getBytes(US_ASCII), 0, value.length(), deadlineMillis);
    writer.entry(0, key); // A key's first use is counted under its lock.
    writer.finish();
  }
}
