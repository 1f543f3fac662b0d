package io.roostkv.server.keyspace.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.Bits;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class GhostTableTest {
  private static final int KEYS = 100_000;

  private final GhostTable ghosts = new GhostTable();

  @Test
  void itRemembersRecentKeysOnceAndForgetsOldOnes() {
    ghosts.fit(KEYS, Long.MAX_VALUE);
    LongStream.range(0, 5 * KEYS).map(Bits::mix).forEach(ghosts::add);
    assertThat(shareFound(5 * KEYS - KEYS / 4, 5 * KEYS)).isGreaterThan(0.99);
    assertThat(shareFound(5 * KEYS - KEYS / 4, 5 * KEYS)).isLessThan(0.003);
    assertThat(shareFound(0, KEYS)).isLessThan(0.003);
  }

  @Test
  void aStrangerMatchesOneOfFiveFingerprintsOfTwelveBits() {
    ghosts.fit(KEYS, Long.MAX_VALUE);
    LongStream.range(0, 5 * KEYS).map(Bits::mix).forEach(ghosts::add);
    assertEquals(5.0 / 4095, shareFound(-1_000_000, 0), 0.0002);
  }

  @Test
  void itGrowsByNoMoreThanItMayAndGivesAllBack() {
    long bytes = 0;
    for (long grown; (grown = ghosts.fit(KEYS, 10_000)) != 0; bytes += grown) {
      assertThat(grown).isBetween(1L, 10_000L);
      ghosts.add(Bits.mix(bytes));
      assertThat(ghosts.remove(Bits.mix(bytes))).isTrue();
    }
    assertEquals(-bytes, ghosts.fit(0, 0));
  }

  private double shareFound(long from, long to) {
    return (double) LongStream.range(from, to).map(Bits::mix).filter(ghosts::remove).count()
        / (double) (to - from);
  }
}
