package io.roostkv.dist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Program;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The steps that the chart's layout.awk plans, carried out on a model of a cluster. */
class ChartLayoutTest {
  private static final int ROUNDS = 10;

  // A member's id is its pod's name. Each shard lists its primary first.
  private final List<List<String>> shards = new ArrayList<>();
  private final Set<String> primariesWithSlots = new HashSet<>();
  private final Map<String, String> places = new HashMap<>();

  @ParameterizedTest
  @CsvSource({"1, 3", "3, 1", "3, 2", "2, 3", "3, 3", "4, 2", "5, 2", "9, 2", "15, 2", "8, 3"})
  void inThreeZonesNoneHasTwoCopiesOfAShardOrMostOfTheVotes(int count, int copies) {
    for (int seed = 0; seed < ROUNDS; seed++) {
      shards.clear();
      schedule(count * copies, seed, pod -> "zone" + pod % 3 + "/host" + pod);
      List<String> joined =
          reshape(count, copies).stream()
              .filter(step -> step.get(0).equals("add"))
              .map(step -> step.get(1))
              .toList();
      assertCopiesAreApart("/.*");
      // "roost cluster create" deals the nodes out to the shards, and the first five vote.
      for (int i = 0; i < count * copies; i++) {
        assertThat(shards.get(i % count)).contains(joined.get(i));
      }
      List<String> votes = placesOf(joined.subList(0, Math.min(5, count * copies)), "/.*");
      assertThat(votes)
          .as("seed %d", seed)
          .allMatch(zone -> 2 * Collections.frequency(votes, zone) < votes.size());
    }
  }

  @Test
  void withoutZonesCopiesAreOnDifferentHosts() {
    for (int seed = 0; seed < ROUNDS; seed++) {
      shards.clear();
      schedule(12, seed, pod -> "/host" + pod % 3);
      reshape(4, 3);
      assertCopiesAreApart(".*/");
    }
  }

  @Test
  void twoNewPodsInOneZoneAreParted() {
    schedule(8, 0, pod -> "zone" + pod % 3 + "/host" + pod);
    reshape(4, 2);
    places.put("pod8", "zone2/host8");
    places.put("pod9", "zone2/host9");
    assertThat(reshape(5, 2).stream().map(step -> step.get(0)))
        .containsExactly("add", "add", "move", "rebalance");
    assertCopiesAreApart("/.*");
  }

  @Test
  void anyShapeBecomesAnyOtherAndThenNothingIsLeftToDo() {
    var random = new Random(1);
    schedule(24, 0, pod -> "zone" + pod % 3 + "/host" + pod);
    for (int i = 0; i < 50; i++) {
      int count = 1 + random.nextInt(6);
      int copies = 1 + random.nextInt(4);
      reshape(count, copies);
      assertThat(reshape(count, copies)).isEmpty();
    }
  }

  @Test
  void aPodThatHasLostItsVolumeTakesItsOldPlace() {
    schedule(6, 0, pod -> "zone" + pod % 3 + "/host" + pod);
    reshape(3, 2);
    String pod = shards.get(1).set(1, "lost");
    assertThat(reshape(3, 2))
        .containsExactly(List.of("add", pod, shards.get(1).get(0)), List.of("remove", "lost"));
  }

  /** The scheduler spreads the pods evenly, but in no particular order. */
  private void schedule(int pods, int seed, IntFunction<String> place) {
    List<String> spread = IntStream.range(0, pods).mapToObj(place).collect(Collectors.toList());
    Collections.shuffle(spread, new Random(seed));
    IntStream.range(0, pods).forEach(pod -> places.put("pod" + pod, spread.get(pod)));
  }

  private List<List<String>> reshape(int count, int copies) {
    List<String> pods = IntStream.range(0, count * copies).mapToObj(pod -> "pod" + pod).toList();
    var input = new StringBuilder();
    pods.forEach(pod -> input.append("pod %s %s %s\n".formatted(pod, pod, places.get(pod))));
    shards.forEach(shard -> shard.forEach(node -> input.append(lineOfClusterNodes(node))));
    Program.Ending plan =
        Program.runWithInput(
            input.toString(),
            "awk",
            "-v",
            "shards=" + count,
            "-v",
            "copies=" + copies,
            "-f",
            Release.CHART.resolve("scripts/layout.awk").toString());
    assertEquals(0, plan.status(), plan.output());
    List<List<String>> steps =
        plan.output().lines().map(line -> List.of(line.split(" ", -1))).toList();
    steps.forEach(this::carryOut);
    assertThat(shards).hasSize(count).allMatch(shard -> shard.size() == copies);
    assertThat(shards).allMatch(shard -> primariesWithSlots.contains(shard.get(0)));
    assertThat(shards.stream().flatMap(List::stream)).containsExactlyInAnyOrderElementsOf(pods);
    return steps;
  }

  private String lineOfClusterNodes(String node) {
    String primary = shardOf(node).get(0);
    return "%s address flags %s 0 0 1 connected%s\n"
        .formatted(
            node,
            node.equals(primary) ? "-" : primary,
            primariesWithSlots.contains(node) ? " 0-9" : "");
  }

  private void carryOut(List<String> step) {
    switch (step.get(0)) {
      case "add" -> add(step.get(1), step.get(2));
      case "remove" -> remove(step.get(1));
      case "move" -> {
        remove(step.get(1));
        add(step.get(1), step.get(2));
      }
      case "drain", "rebalance" -> {
        primariesWithSlots.clear();
        shards.stream()
            .map(shard -> shard.get(0))
            .filter(primary -> !step.contains(primary + "=0"))
            .forEach(primariesWithSlots::add);
      }
      default -> throw new AssertionError(step);
    }
  }

  private void add(String node, String beside) {
    if (beside.equals("-")) {
      shards.add(new ArrayList<>(List.of(node)));
    } else {
      shardOf(beside).add(node);
    }
  }

  private void remove(String node) {
    List<String> shard = shardOf(node);
    shard.remove(node);
    if (primariesWithSlots.remove(node)) {
      assertThat(shard).as("the successors of " + node).isNotEmpty();
      primariesWithSlots.add(shard.get(0));
    }
    shards.removeIf(List::isEmpty);
  }

  private List<String> shardOf(String node) {
    return shards.stream().filter(shard -> shard.contains(node)).findFirst().orElseThrow();
  }

  private void assertCopiesAreApart(String ignored) {
    shards.forEach(shard -> assertThat(placesOf(shard, ignored)).doesNotHaveDuplicates());
  }

  /** The nodes' places, without the part that matches {@code ignored}. */
  private List<String> placesOf(List<String> nodes, String ignored) {
    return nodes.stream().map(node -> places.get(node).replaceFirst(ignored, "")).toList();
  }
}
