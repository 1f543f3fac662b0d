package io.roostkv.cluster.faults;

import static io.roostkv.cluster.faults.Outcome.FAILED;
import static io.roostkv.cluster.faults.Outcome.OK;
import static io.roostkv.cluster.faults.Outcome.UNKNOWN;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.cluster.faults.Operation.Command;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import org.junit.jupiter.api.Test;

class LinearizabilityTest {
  @Test
  void acceptsEitherOrderOfConcurrentWrites() {
    assertTrue(holds(set("a", OK, 0, 5), set("b", OK, 1, 4), get("a", 6, 7)));
    assertTrue(holds(set("a", OK, 0, 5), set("b", OK, 1, 4), get("b", 6, 7)));
  }

  @Test
  void acceptsAnUnknownWriteThatTakesEffectLateOrNever() {
    assertTrue(holds(set("a", UNKNOWN, 0, 1), get(null, 2, 3)));
    assertTrue(holds(set("a", UNKNOWN, 0, 1), set("b", OK, 2, 3), get("b", 4, 5), get("a", 6, 7)));
  }

  @Test
  void rejectsALostWrite() {
    assertFalse(holds(set("a", OK, 0, 1), get(null, 2, 3)));
    assertFalse(holds(getAndSet("a", null, 0, 3), getAndSet("b", null, 1, 2)));
  }

  @Test
  void rejectsAStaleRead() {
    assertFalse(holds(set("a", OK, 0, 1), set("b", OK, 2, 3), get("a", 4, 5), get("b", 6, 7)));
  }

  @Test
  void rejectsAnUnknownWriteThatIsReadAndThenVanishes() {
    assertFalse(holds(set("a", OK, 0, 1), set("b", UNKNOWN, 2, 3), get("b", 4, 5), get("a", 6, 7)));
  }

  @Test
  void rejectsAReadOfARefusedWrite() {
    assertFalse(holds(set("a", FAILED, 0, 1), get("a", 2, 3)));
  }

  @Test
  void rejectsALongConcurrentHistoryWithoutTryingEveryOrder() {
    var history = new ArrayList<Operation>();
    for (int i = 0; i < 400; i++) {
      history.add(set("v" + i, OK, i, i + 3));
    }
    history.add(get("v0", 500, 501));
    assertFalse(Linearizability.holds(history));
  }

  @Test
  void agreesWithTryingEveryOrderOnRandomHistories() {
    var verdicts = new ArrayList<Boolean>();
    for (int seed = 0; seed < 2000; seed++) {
      List<Operation> history = randomHistory(new Random(seed));
      boolean expected =
          hasLegalOrder(history.stream().filter(each -> each.outcome() != FAILED).toList(), null);
      assertEquals(expected, Linearizability.holds(history), "seed " + seed);
      verdicts.add(expected);
    }
    assertTrue(verdicts.containsAll(List.of(true, false)));
  }

  private static List<Operation> randomHistory(Random random) {
    var history = new ArrayList<Operation>();
    for (int i = 0; i < 6; i++) {
      Command command = List.of(Command.values()).get(random.nextInt(3));
      Outcome outcome = List.of(OK, OK, OK, UNKNOWN, UNKNOWN, FAILED).get(random.nextInt(6));
      String written = command == Command.GET ? null : "v" + i;
      boolean reads = outcome == OK && command != Command.SET && random.nextInt(4) > 0;
      String read = reads ? "v" + random.nextInt(6) : null;
      int start = random.nextInt(10);
      history.add(
          new Operation(i, command, written, read, outcome, start, start + random.nextInt(5), 0));
    }
    return history;
  }

  /** The definition: an unknown operation never ends, returns anything, and may be left out. */
  private static boolean hasLegalOrder(List<Operation> rest, String value) {
    List<Operation> required = rest.stream().filter(each -> each.outcome() == OK).toList();
    for (Operation next : rest) {
      boolean mayBeFirst = required.stream().allMatch(each -> each.endNanos() >= next.startNanos());
      boolean legal =
          next.outcome() == UNKNOWN
              || next.command() == Command.SET
              || Objects.equals(next.read(), value);
      if (mayBeFirst
          && legal
          && hasLegalOrder(
              rest.stream().filter(each -> !each.equals(next)).toList(),
              next.command() == Command.GET ? value : next.written())) {
        return true;
      }
    }
    return required.isEmpty();
  }

  private static boolean holds(Operation... history) {
    return Linearizability.holds(List.of(history));
  }

  private static Operation get(String read, long start, long end) {
    return new Operation(0, Command.GET, null, read, OK, start, end, 0);
  }

  private static Operation set(String written, Outcome outcome, long start, long end) {
    return new Operation(0, Command.SET, written, null, outcome, start, end, 0);
  }

  private static Operation getAndSet(String written, String read, long start, long end) {
    return new Operation(0, Command.GET_AND_SET, written, read, OK, start, end, 0);
  }
}
