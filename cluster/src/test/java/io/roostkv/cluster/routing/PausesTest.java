package io.roostkv.cluster.routing;

import static io.roostkv.server.command.ClusterNode.NO_SLOT;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.server.command.ClusterNode.Intent;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class PausesTest {
  private final Pauses pauses = new Pauses();

  @Test
  void aPauseHoldsItsSlotsAndWritesWithoutKeysUntilItIsClosed() {
    Pauses.Pause pause = pauses.start(SlotSet.range(5, 9));
    CompletableFuture<?> read = pauses.pauseOf(9, Intent.READ);
    assertThat(read).isNotDone();
    assertThat(pauses.pauseOf(NO_SLOT, Intent.WRITE)).isNotDone();
    assertThat(pauses.pauseOf(NO_SLOT, Intent.READ)).isNull();
    assertThat(pauses.pauseOf(10, Intent.WRITE)).isNull();

    pause.close();
    assertThat(read).isDone();
    assertThat(pauses.pauseOf(9, Intent.READ)).isNull();
    assertThat(pauses.refuses(9, Intent.READ)).isFalse();
  }

  @Test
  void aNodeThatIsCutOffRefusesWhatItHeldAndStillServesNoneOfIt() {
    Pauses.Pause pause = pauses.start(SlotSet.range(5, 9));
    CompletableFuture<?> held = pauses.pauseOf(5, Intent.WRITE);
    assertThat(pauses.refuses(5, Intent.WRITE)).isFalse();

    pauses.refuseWaiting();
    assertThat(held).isDone();
    assertThat(pauses.pauseOf(5, Intent.WRITE)).isNull();
    assertThat(pauses.refuses(5, Intent.WRITE)).isTrue();
    assertThat(pauses.refuses(4, Intent.WRITE)).isFalse();

    pause.close();
    assertThat(pauses.refuses(5, Intent.WRITE)).isFalse();
  }
}
