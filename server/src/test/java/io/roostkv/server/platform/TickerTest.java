package io.roostkv.server.platform;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.api.Test;

class TickerTest {
  @Test
  void theSystemsTimersComplete() {
    assertThat(Ticker.SYSTEM.after(Duration.ofMillis(1)).join()).isTrue();
  }

  @Test
  void aTimeTooLongToCountInNanosecondsNeverPasses() {
    var timer = Ticker.SYSTEM.after(Duration.ofMillis(Long.MAX_VALUE));
    Ticker.SYSTEM.after(Duration.ofMillis(1)).join();
    assertThat(timer.cancel(false)).isTrue();
  }

  @Test
  void aTestsTimerCompletesExactlyAtItsEnd() {
    var ticker = new TestTicker();
    ticker.advance(Duration.ofDays(1));
    var timer = ticker.after(Duration.ofHours(1));
    ticker.advance(Duration.ofHours(1).minusNanos(1));
    assertThat(timer).isNotDone();
    ticker.advance(Duration.ofNanos(1));
    assertThat(timer).isCompletedWithValue(true);
  }
}
