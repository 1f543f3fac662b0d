package io.roostkv.cluster.faults;

import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.cluster.faults.InsertWorkload.LostWrite;
import io.roostkv.cluster.faults.Operation.Command;
import io.roostkv.cluster.topology.SlotSet;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;

class BlackoutTest {
  private static final long DARK = 100;
  private static final Blackout ANNOUNCED = new Blackout(DARK, SlotSet.ALL);
  private static final Blackout SILENT = new Blackout(DARK, SlotSet.NONE);

  @Test
  void aKeyMayGoBackOnlyIfThatIsAnnounced() {
    List<Operation> history = List.of(set("1", 10), set("2", 20), get("1", 110));

    assertTrue(holds(history, ANNOUNCED));
    assertFalse(holds(history, SILENT));
  }

  @Test
  void aKeyGoesBackOnlyOnce() {
    assertFalse(
        holds(List.of(set("1", 10), set("2", 20), get("2", 110), get("1", 120)), ANNOUNCED));
    assertFalse(holds(List.of(set("1", 10), get(null, 110), get("1", 120)), ANNOUNCED));
  }

  @Test
  void nothingBeforeOrAfterTheBlackoutIsExcused() {
    assertFalse(holds(List.of(set("1", 10), set("2", 20), get("1", 30)), ANNOUNCED));
    assertFalse(holds(List.of(set("1", 10), set("2", 110), get("1", 120)), ANNOUNCED));
    assertFalse(holds(List.of(set("1", 10), get("never written", 110)), ANNOUNCED));
  }

  @Test
  void onlyWritesFromJustBeforeAnAnnouncedBlackoutMayBeLost() {
    long darkNanos = Duration.ofSeconds(60).toNanos();
    var announced = new Blackout(darkNanos, SlotSet.ALL);

    assertTrue(announced.excuses(new LostWrite("key", 1, 59)));
    assertFalse(announced.excuses(new LostWrite("key", 1, 61)));
    assertFalse(announced.excuses(new LostWrite("key", 1, 30)));
    assertFalse(new Blackout(darkNanos, SlotSet.NONE).excuses(new LostWrite("key", 1, 59)));
  }

  private static boolean holds(List<Operation> history, Blackout blackout) {
    return Blackout.split("key", history, List.of(blackout)).stream()
        .allMatch(Linearizability::holds);
  }

  private static Operation set(String value, long start) {
    return new Operation(0, Command.SET, value, null, Outcome.OK, start, start + 1, 1);
  }

  private static Operation get(@Nullable String value, long start) {
    return new Operation(0, Command.GET, null, value, Outcome.OK, start, start + 1, 1);
  }
}
