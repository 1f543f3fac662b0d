package io.roostkv.server.type.sequence;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.type.packed.Element;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ElementTreeTest {
  @AutoClose private final PageAllocator pool = new PageAllocator();

  @ParameterizedTest(name = "elements of up to {0} bytes")
  @ValueSource(ints = {3, 40, 900, 9000, 90_000})
  void agreesWithAListAndLeavesItsViewsAlone(int maxBytes) {
    var random = new SplittableRandom(maxBytes);
    var tree = new ElementTree(pool);
    var model = new ArrayList<byte[]>();
    var viewsOnlyBytes = new AtomicLong();
    for (int round = 0; round < 6; round++) {
      ElementTree view = tree.share(viewsOnlyBytes);
      List<byte[]> seen = List.copyOf(model);
      for (int step = 0; step < Math.min(12_000, 30_000_000 / maxBytes); step++) {
        int index =
            new int[] {0, model.size(), random.nextInt(model.size() + 1)}[random.nextInt(3)];
        if (round % 3 != 2 || random.nextInt(4) == 0) {
          byte[] element = new byte[random.nextInt(random.nextBoolean() ? maxBytes : 3)];
          random.nextBytes(element);
          tree.insert(index, Element.of(element));
          model.add(index, element);
        } else {
          int count =
              Math.min(
                  model.size() - index,
                  random.nextInt(500) == 0
                      ? random.nextInt(model.size() / 3 + 1)
                      : random.nextInt(5));
          tree.remove(index, count);
          model.subList(index, index + count).clear();
        }
      }
      assertHolds(model, tree);
      assertHolds(seen, view);
      view.release();
      assertEquals(0, viewsOnlyBytes.get());
      assertEquals(pool.usedBytes(), tree.bytes());
    }
    ElementTree copy = tree.copy();
    tree.release();
    assertHolds(model, copy);
    copy.remove(0, copy.size());
    assertEquals(0, pool.usedBytes());
  }

  /**
   * Each order gives an index from the size. The last two keep hitting one gap, from either side.
   */
  @ParameterizedTest
  @CsvSource({"front, 0.99", "back, 0.99", "middle, 0.49", "second, 0.49", "last but one, 0.49"})
  void noOrderOfInsertionLeavesPagesEmptyOrTheTreeDeep(String order, double leastFill) {
    var tree = new ElementTree(pool);
    for (long size = 0; size < 200_000; size++) {
      long index =
          switch (order) {
            case "front" -> 0;
            case "back" -> size;
            case "middle" -> size / 2;
            case "second" -> Math.min(1, size);
            default -> Math.max(0, size - 1);
          };
      tree.insert(index, Element.of(new byte[16]));
    }
    assertThat(200_000 * 17.0 / tree.bytes()).isGreaterThan(leastFill);
    assertThat(depthOf(tree)).isLessThanOrEqualTo(3);
    for (long index = 0; index < tree.size(); index++) {
      tree.remove(index, Math.min(99, tree.size() - index - 1));
    }
    assertThat(tree.size() * 17.0 / tree.bytes()).isGreaterThan(0.3);
    assertThat(depthOf(tree)).isLessThanOrEqualTo(2);
  }

  @Test
  void anInsertionThatFindsNoPageChangesNothing() {
    try (var small = new PageAllocator(40 * PageAllocator.PAGE_BYTES)) {
      var tree = new ElementTree(small);
      var model = new ArrayList<byte[]>();
      var random = new SplittableRandom(1);
      int refused = 0;
      while (refused < 200) {
        byte[] element = new byte[random.nextInt(random.nextInt(20) == 0 ? 6000 : 50)];
        random.nextBytes(element);
        int index = random.nextInt(model.size() + 1);
        try {
          tree.insert(index, Element.of(element));
          model.add(index, element);
        } catch (OutOfPagesException e) {
          refused++;
        }
      }
      assertHolds(model, tree);
      assertEquals(small.usedBytes(), tree.bytes());
    }
  }

  private static void assertHolds(List<byte[]> model, ElementTree tree) {
    assertEquals(model.size(), tree.size());
    for (boolean backwards : new boolean[] {false, true}) {
      var index = new AtomicInteger(backwards ? model.size() - 1 : 0);
      tree.forEach(
          index.get(),
          model.size(),
          backwards,
          element -> {
            assertEquals(index.get(), element.index());
            assertArrayEquals(model.get(index.getAndAdd(backwards ? -1 : 1)), element.bytes());
          });
      assertEquals(backwards ? -1 : model.size(), index.get(), "where the walk ended");
    }
    leavesOf(tree)
        .forEach(
            leaf -> {
              for (Node node = leaf; node.parent != null; node = node.parent) {
                assertEquals(node.firstLeaf().firstKey(), node.parent.firstKeys[node.slot]);
              }
            });
    IntStream.range(0, model.size()).forEach(index -> assertEquals(index, tree.at(index).index()));
  }

  /** The depth, which must be the same for every leaf. */
  private static long depthOf(ElementTree tree) {
    List<Long> depths =
        leavesOf(tree)
            .map(
                leaf ->
                    Stream.iterate(leaf.parent, Objects::nonNull, branch -> branch.parent).count())
            .distinct()
            .toList();
    assertThat(depths).hasSize(1);
    return depths.get(0);
  }

  private static Stream<Leaf> leavesOf(ElementTree tree) {
    return Stream.iterate(tree.spine.first, Objects::nonNull, leaf -> leaf.next);
  }
}
