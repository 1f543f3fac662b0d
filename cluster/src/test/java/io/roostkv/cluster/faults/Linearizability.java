package io.roostkv.cluster.faults;

import static java.util.Comparator.comparingLong;

import io.roostkv.cluster.faults.Operation.Command;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.ValueResult;
import org.jetbrains.kotlinx.lincheck.VoidResult;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionResult;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
import org.jetbrains.kotlinx.lincheck.execution.HBClock;
import org.jetbrains.kotlinx.lincheck.execution.ResultWithClock;
import org.jetbrains.kotlinx.lincheck.verifier.LTS;
import org.jetbrains.kotlinx.lincheck.verifier.VerifierContext;
import org.jetbrains.kotlinx.lincheck.verifier.linearizability.LinearizabilityVerifier;

/**
 * Checks one key's history against {@link Register} with Lincheck's verifier. Linearizability is
 * local: a history has it if each key's part does.
 *
 * <p>Lincheck takes threads of completed operations, each with a vector clock of those that
 * happened before it. Here one operation happens before another if it ended before the other
 * started.
 *
 * <p>Lincheck decides which operation may come next and whether its result is legal. Its own loop
 * over those steps forgets where it has been, and so takes exponential time to reject a history.
 * {@link #search} takes the same steps but visits each configuration once.
 */
final class Linearizability {
  /** How many operations of each thread have been linearized, and the state that they left. */
  private record Configuration(List<Integer> linearized, LTS.State state) {}

  private record Step(List<Integer> linearized, VerifierContext context) {}

  private Linearizability() {}

  static boolean holds(List<Operation> history) {
    return checker().test(history);
  }

  /**
   * Checks many histories on one thread, and spares each the class loader that a verifier makes.
   */
  static Predicate<List<Operation>> checker() {
    var verifier = new LinearizabilityVerifier(Register.class);
    return history -> holds(history, verifier);
  }

  private static boolean holds(List<Operation> history, LinearizabilityVerifier verifier) {
    List<List<Operation>> threads = intoThreads(complete(history));
    if (threads.isEmpty()) {
      return true;
    }
    var scenario =
        new ExecutionScenario(List.of(), map(threads, Linearizability::actor), List.of(), null);
    var results =
        new ExecutionResult(List.of(), map(threads, each -> result(each, threads)), List.of());
    return search(verifier.createInitialContext(scenario, results), threads.size());
  }

  /**
   * Settles the unknown outcomes, which Lincheck cannot express, without changing the verdict.
   * Values are unique, so an unknown write whose value was read took effect, and did so before the
   * first such read ended. One whose value was never read can be left out of any linearization,
   * because no result depends on it.
   */
  private static List<Operation> complete(List<Operation> history) {
    var firstReadNanos = new HashMap<String, Long>();
    for (Operation each : history) {
      if (each.read() != null) {
        firstReadNanos.merge(each.read(), each.endNanos(), Math::min);
      }
    }
    var completed = new ArrayList<Operation>();
    for (Operation each : history) {
      if (each.outcome() == Outcome.OK) {
        completed.add(each);
      } else if (each.outcome() == Outcome.UNKNOWN && firstReadNanos.containsKey(each.written())) {
        // A SET even if it was a GET_AND_SET, since nobody saw what it returned.
        completed.add(
            new Operation(
                each.client(),
                Command.SET,
                each.written(),
                null,
                Outcome.OK,
                each.startNanos(),
                Math.max(each.startNanos(), firstReadNanos.get(each.written())),
                each.port()));
      }
    }
    completed.sort(comparingLong(Operation::startNanos));
    return completed;
  }

  /**
   * Deals operations into threads within which none overlap. Clients cannot serve as the threads,
   * because an unknown write may take effect after its client's later operations.
   */
  private static List<List<Operation>> intoThreads(List<Operation> byStart) {
    var threads = new ArrayList<List<Operation>>();
    for (Operation next : byStart) {
      threads.stream()
          .filter(thread -> happensBefore(thread.get(thread.size() - 1), next))
          .findFirst()
          .ifPresentOrElse(
              thread -> thread.add(next), () -> threads.add(new ArrayList<>(List.of(next))));
    }
    return threads;
  }

  private static boolean happensBefore(Operation first, Operation second) {
    return first.endNanos() < second.startNanos();
  }

  private static Actor actor(Operation operation) {
    try {
      return switch (operation.command()) {
        case GET -> new Actor(Register.class.getMethod("get"), List.of());
        case SET ->
            new Actor(Register.class.getMethod("set", String.class), List.of(operation.written()));
        case GET_AND_SET ->
            new Actor(
                Register.class.getMethod("getAndSet", String.class), List.of(operation.written()));
      };
    } catch (NoSuchMethodException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }

  private static ResultWithClock result(Operation operation, List<List<Operation>> threads) {
    int[] clock =
        threads.stream()
            .mapToInt(
                thread ->
                    (int) thread.stream().takeWhile(each -> happensBefore(each, operation)).count())
            .toArray();
    return new ResultWithClock(
        operation.command() == Command.SET
            ? VoidResult.INSTANCE
            : new ValueResult(operation.read()),
        new HBClock(clock));
  }

  private static boolean search(VerifierContext initial, int threads) {
    var visited = new HashSet<Configuration>();
    var stack = new ArrayDeque<Step>();
    stack.push(new Step(Collections.nCopies(threads, 0), initial));
    while (!stack.isEmpty()) {
      Step step = stack.pop();
      if (step.context().getCompleted()) {
        return true;
      }
      for (int thread = 0; thread < threads; thread++) {
        VerifierContext next = step.context().nextContext(thread);
        if (next != null) {
          var linearized = new ArrayList<>(step.linearized());
          linearized.set(thread, linearized.get(thread) + 1);
          if (visited.add(new Configuration(linearized, next.getState()))) {
            stack.push(new Step(linearized, next));
          }
        }
      }
    }
    return false;
  }

  private static <T> List<List<T>> map(List<List<Operation>> threads, Function<Operation, T> to) {
    return threads.stream().map(thread -> thread.stream().map(to).toList()).toList();
  }
}
