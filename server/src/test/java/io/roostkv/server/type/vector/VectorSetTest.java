package io.roostkv.server.type.vector;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PageRefusals;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntConsumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The set and its graph, against a plain map and exact search. */
class VectorSetTest {
  private final PageAllocator pool = new PageAllocator();
  private final SplittableRandom random = new SplittableRandom(1);

  @AfterEach
  void leavesNothingBehind() {
    assertThat(pool.usedBytes() + pool.heapBytes()).isZero();
    pool.close();
  }

  @ParameterizedTest
  @EnumSource(Quantization.class)
  void measuresAsThePlainFormulaDoes(Quantization quantization) {
    for (int dimensions : new int[] {1, 7, 8, 65, 128, 1500, VectorShape.MAX_DIMENSIONS}) {
      VectorSet set = newSet(dimensions, quantization, 4);
      for (int i = 0; i < 6; i++) {
        float[] vector = gaussian(dimensions);
        if (i < 2) {
          // These give the largest sums.
          Arrays.fill(vector, 2 * i - 1);
        }
        set.append(bytes("" + i), quantization.encode(vector), new byte[0], 0);
      }
      for (int pair = 0; pair < 36; pair++) {
        float distance = Probe.of(set.nodes()).aimAt(pair / 6).distanceTo(pair % 6);
        assertThat(distance).isEqualTo(Probe.of(set.nodes()).aimAt(pair % 6).distanceTo(pair / 6));
        assertThat((double) distance)
            .isCloseTo(plainDistance(set, pair / 6, pair % 6), within(1e-4));
      }
      set.release();
    }
  }

  @Test
  void agreesWithAMapWhileAViewKeepsWhatItSaw() {
    VectorSet set = newSet(5, Quantization.Q8, 4);
    var model = new TreeMap<String, String>();
    var held = new AtomicLong();
    for (int round = 0; round < 10; round++) {
      VectorSet view = set.share(held);
      byte[] before = encoded(set);
      for (int step = 0; step < 300; step++) {
        String name = "n".repeat(random.nextInt(3) * 20) + random.nextInt(150);
        int node = set.names().find(bytes(name));
        assertThat(node != Nodes.NONE).isEqualTo(model.containsKey(name));
        String attributes = "a".repeat(random.nextInt(1 << random.nextInt(14)));
        if (node == Nodes.NONE || random.nextInt(4) == 0) {
          set.atomically(
              () -> set.put(bytes(name), set.shape().encode(gaussian(5)), bytes(attributes), 20));
          model.put(name, attributes);
        } else if (random.nextBoolean()) {
          set.atomically(() -> set.remove(node));
          model.remove(name);
        } else {
          set.atomically(() -> set.setAttributes(node, bytes(attributes)));
          model.put(name, attributes);
        }
      }
      assertThat(contents(set)).containsExactlyEntriesOf(model);
      checkGraph(set);
      assertThat(encoded(view)).isEqualTo(before);
      view.release();
      assertThat(held).hasValue(0);
    }
    set.release();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 20})
  void keepsItsRecallThroughHeavyChurn(int clusters) {
    int dimensions = 16;
    List<float[]> centres = Stream.generate(() -> gaussian(dimensions)).limit(clusters).toList();
    Supplier<float[]> points =
        () -> {
          float[] point = gaussian(dimensions);
          float[] centre = centres.get(random.nextInt(clusters));
          for (int i = 0; i < dimensions; i++) {
            point[i] += clusters == 1 ? 0 : 3 * centre[i];
          }
          return point;
        };
    VectorSet set = newSet(dimensions, Quantization.NOQUANT, 8);
    IntConsumer add = i -> set.put(bytes("" + i), set.shape().encode(points.get()), null, 50);
    IntStream.range(0, 2000).forEach(add);
    double fresh = recall(set, points);
    assertThat(fresh).isGreaterThan(0.93);

    for (int i = 2000; i < 8000; i++) {
      set.remove(random.nextInt(set.nodes().size()));
      add.accept(i);
    }
    checkGraph(set);
    assertThat(recall(set, points)).isGreaterThan(fresh - 0.02);

    long fullBytes = set.bytes();
    while (set.size() > 400) {
      set.atomically(() -> set.remove(random.nextInt(set.nodes().size())));
    }
    checkGraph(set);
    assertThat(recall(set, points)).isGreaterThan(fresh - 0.02);
    assertThat(set.bytes()).isLessThan(fullBytes / 4);
    set.release();
  }

  @Test
  void staysConnectedWhenManyVectorsAreTheSame() {
    VectorSet set = newSet(8, Quantization.Q8, 4);
    float[][] repeated = {gaussian(8), gaussian(8), new float[8]};
    for (int i = 0; i < 1500; i++) {
      float[] vector = i % 4 == 3 ? gaussian(8) : repeated[i % 4];
      set.put(bytes("" + random.nextInt(600)), set.shape().encode(vector), null, 10);
    }
    checkGraph(set);
    set.release();
  }

  @Test
  void staysConnectedWhenARemovedNodeJoinedFullNodesWithoutDetours() {
    VectorSet set = newSet(8, Quantization.Q8, 4);
    int centre = append(set);
    for (int i = 0; i < 4; i++) {
      int hub = append(set);
      set.nodes().link(centre, hub, 0);
      while (set.nodes().hasRoom(hub, 0)) {
        set.nodes().link(hub, append(set), 0);
      }
    }
    set.remove(centre);
    checkGraph(set);
    set.release();
  }

  @Test
  void findsRoomWhereAllNodesAreFullAndNoLinkHasACommonNeighbour() {
    VectorSet set = newSet(8, Quantization.Q8, 4);
    IntStream.range(0, 16).forEach(any -> append(set));
    IntStream.range(0, 64).forEach(pair -> set.nodes().link(pair / 8, 8 + pair % 8, 0));
    new Linker(set.nodes()).connect(append(set), 0, 0);
    checkGraph(set);
    set.release();
  }

  @Test
  void equalVectorsDoNotFillEachOthersLinks() {
    VectorSet set = newSet(8, Quantization.Q8, 512);
    byte[] vector = set.shape().encode(gaussian(8));
    IntStream.range(0, 300).forEach(i -> set.put(bytes("" + i), vector, null, 200));
    assertThat(set.nodes().degree(299, 0)).isEqualTo(16);
    set.release();
  }

  @Test
  void changesNothingWhereverPagesRunOut() {
    VectorSet set = newSet(600, Quantization.Q8, 4);
    IntConsumer put =
        i -> set.put(bytes("" + i), set.shape().encode(gaussian(600)), bytes("a".repeat(i)), 10);
    var refusals = new PageRefusals(() -> IntStream.range(0, 100).forEach(put));
    List<Runnable> changes =
        List.of(
            () -> put.accept(5000),
            () -> put.accept(7),
            () -> set.remove(set.entry()),
            () -> set.setAttributes(3, bytes("b".repeat(40_000))),
            () -> set.copy().release());
    for (Runnable change : changes) {
      int failures = 0;
      for (boolean isDone = false; !isDone; ) {
        VectorSet view = set.view();
        byte[] before = encoded(set);
        Map<String, String> contents = contents(set);
        int refused = failures + 1;
        try {
          refusals.during(allocation -> allocation >= refused, () -> set.atomically(change));
          isDone = true;
        } catch (OutOfPagesException e) {
          failures++;
          assertThat(encoded(set)).isEqualTo(before);
          assertThat(contents(set)).isEqualTo(contents);
        }
        checkGraph(set);
        view.release();
      }
      assertThat(failures).isGreaterThan(1);
    }
    set.release();
  }

  @Test
  void anyChangeCanBeTakenBack() {
    VectorSet set = newSet(5, Quantization.Q8, 4);
    Runnable change =
        () -> {
          byte[] name = bytes("" + random.nextInt(100));
          int node = set.names().find(name);
          if (node == Nodes.NONE || random.nextBoolean()) {
            set.put(name, set.shape().encode(gaussian(5)), new byte[random.nextInt(40)], 20);
          } else {
            set.remove(node);
          }
        };
    for (int round = 0; round < 500; round++) {
      set.atomically(change);
      byte[] before = encoded(set);
      Runnable failing =
          () -> {
            IntStream.range(0, 5).forEach(any -> change.run());
            throw new OutOfPagesException("on purpose");
          };
      assertThatThrownBy(() -> set.atomically(failing)).hasMessage("on purpose");
      assertThat(encoded(set)).isEqualTo(before);
      checkGraph(set);
    }
    set.release();
  }

  @Test
  void refusesAChangeWhoseUndoLogWouldExhaustTheHeap() {
    try (var small = new PageAllocator(Long.MAX_VALUE, 2 << 20)) {
      var set = new VectorSet(small, new VectorShape(1, Quantization.Q8, 4, null), 0);
      append(set);
      Runnable huge = () -> IntStream.range(0, 30_000).forEach(any -> append(set));
      assertThatThrownBy(() -> set.atomically(huge)).hasMessageContaining("heap is too small");
      assertThat(contents(set)).containsOnlyKeys("0");
      set.release();
      assertThat(small.usedBytes() + small.heapBytes()).isZero();
    }
  }

  @Test
  void aSetOfThreeIsSmall() {
    VectorSet set = newSet(3, Quantization.Q8, VectorShape.DEFAULT_M);
    for (String name : List.of("a", "b", "c")) {
      set.put(bytes(name), set.shape().encode(gaussian(3)), null, 200);
    }
    assertThat(pool.usedBytes()).isEqualTo(set.bytes()).isLessThan(1000);
    set.release();
  }

  private VectorSet newSet(int dimensions, Quantization quantization, int m) {
    return new VectorSet(pool, new VectorShape(dimensions, quantization, m, null), 0);
  }

  /** Adds a node without links. */
  private int append(VectorSet set) {
    byte[] vector = set.shape().encode(gaussian(set.shape().dimensions()));
    return set.append(bytes("" + set.size()), vector, new byte[0], 0);
  }

  private float[] gaussian(int dimensions) {
    float[] vector = new float[dimensions];
    for (int i = 0; i < dimensions; i++) {
      vector[i] = (float) random.nextGaussian();
    }
    return vector;
  }

  private static double plainDistance(VectorSet set, int first, int second) {
    Quantization quantization = set.shape().quantization();
    ByteBuffer left = Quantization.fieldsOf(set.nodes().vector(first));
    ByteBuffer right = Quantization.fieldsOf(set.nodes().vector(second));
    double dot = 0;
    for (int i = 0; i < set.shape().dimensions(); i++) {
      dot += (double) quantization.component(left, i) * quantization.component(right, i);
    }
    double lengths =
        quantization == Quantization.BIN
            ? set.shape().dimensions()
            : left.getFloat(Quantization.NORM) * right.getFloat(Quantization.NORM);
    return Math.max(0, Math.min(2, 1 - dot / lengths));
  }

  private static double recall(VectorSet set, Supplier<float[]> queries) {
    long found = 0;
    for (int query = 0; query < 200; query++) {
      Probe probe = Probe.of(set.nodes());
      probe.aim(set.shape().encode(queries.get()));
      long[] exact = new long[set.nodes().size()];
      Arrays.setAll(exact, node -> Candidate.of(probe.distanceTo(node), node));
      Arrays.sort(exact);
      var search = new GraphSearch(set.nodes(), probe, Budget.unlimited());
      long[] nearest = search.searchLayer(search.descend(set.entry(), 0, 30), 0, 30);
      found += LongStream.of(nearest).filter(candidate -> candidate <= exact[9]).count();
    }
    return found / 2000.0;
  }

  /** Links go both ways and are in order, and the entry node leads to all others. */
  private static void checkGraph(VectorSet set) {
    Nodes nodes = set.nodes();
    int highest = 0;
    for (int node = 0; node < nodes.size(); node++) {
      highest = nodes.level(node) > nodes.level(highest) ? node : highest;
      for (int layer = 0; layer <= nodes.level(node); layer++) {
        int previous = Nodes.NONE;
        for (int link : nodes.links(node, layer)) {
          if (link <= previous || Arrays.binarySearch(nodes.links(link, layer), node) < 0) {
            throw new AssertionError("the link from " + node + " to " + link + " is wrong");
          }
          previous = link;
        }
      }
    }
    assertThat(set.entry()).isEqualTo(highest);
    var reached = new HashSet<>(List.of(highest));
    for (var queue = new ArrayDeque<>(reached); !queue.isEmpty(); ) {
      IntStream.of(nodes.links(queue.remove(), 0)).filter(reached::add).forEach(queue::add);
    }
    assertThat(reached.size()).isEqualTo(nodes.size());
  }

  private static Map<String, String> contents(VectorSet set) {
    var contents = new LinkedHashMap<String, String>();
    set.names()
        .walk(
            any -> true,
            node -> {
              byte[] name = set.nodes().name(node);
              byte[] attributes = set.nodes().attributes(set.names().find(name));
              return contents.put(new String(name, UTF_8), new String(attributes, UTF_8)) == null;
            });
    assertThat(contents.values().stream().filter(text -> !text.isEmpty()))
        .hasSize(set.nodesWithAttributes());
    return contents;
  }

  private static byte[] encoded(VectorSet set) {
    return VectorSetCodec.encode(set.nodes(), 0, set.nodes().size());
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }
}
