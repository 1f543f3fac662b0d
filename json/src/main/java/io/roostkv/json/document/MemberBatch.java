package io.roostkv.json.document;

import java.util.Arrays;
import java.util.Iterator;
import org.jspecify.annotations.Nullable;

/**
 * Successive members for an {@link ObjectBuilder}. Their names wait on the heap to be sorted, while
 * the values of a large batch are in pages.
 */
final class MemberBatch {
  private static final int MAX_MEMBERS = 1 << 16;
  private static final int MAX_NAMES_BYTES = 1 << 20;
  private static final int REPLACED = -1;

  private final Arena arena;
  private final int firstSerial;
  private final Buffer names = new Buffer();
  private final ArrayBuilder values;
  // Where each name starts, and then where the last one ends.
  private int[] bounds = new int[8];
  private int count;

  MemberBatch(Arena arena, int firstSerial) {
    this.arena = arena;
    this.firstSerial = firstSerial;
    values = new ArrayBuilder(arena);
  }

  boolean isFull() {
    return count == MAX_MEMBERS || names.size() >= MAX_NAMES_BYTES;
  }

  int nextSerial() {
    return firstSerial + count;
  }

  void add(byte[] name, JsonNode value) {
    if (++count == bounds.length) {
      bounds = Arrays.copyOf(bounds, 2 * count);
    }
    bounds[count] = names.append(name, 0, name.length).size();
    values.add(value);
  }

  /** An object of these members, which is a {@link LargeNode} unless it {@code mayBePacked}. */
  JsonNode build(boolean mayBePacked) {
    int[] sorted = new int[count];
    Arrays.setAll(sorted, member -> member);
    sort(sorted.clone(), sorted, 0, count);
    // For each member, this gives the one whose value it ends with.
    int[] winners = new int[count];
    Arrays.fill(winners, REPLACED);
    int distinct = 0;
    for (int i = 0; i < count; i++) {
      int member = sorted[i];
      if (distinct == 0 || compare(sorted[distinct - 1], member) != 0) {
        sorted[distinct++] = member;
      }
      winners[sorted[distinct - 1]] = member;
    }
    int[] byName = distinct == count ? sorted : Arrays.copyOf(sorted, distinct);
    JsonNode all = values.build();
    if (mayBePacked && all instanceof PackedNode packed && names.size() <= PackedNode.MAX_BYTES) {
      PackedNode object = pack(byName, winners, packed);
      if (object != null) {
        return object;
      }
    }
    var parts = new ArrayBuilder(arena);
    for (int member : byName) {
      parts.add(name(member));
      parts.add(PackedNode.of(firstSerial + member));
      parts.add(all.element(winners[member]));
    }
    return new LargeNode(JsonNode.Kind.OBJECT, parts.rope(), nextSerial());
  }

  /** The packed object, or null if that would be too large. */
  private @Nullable PackedNode pack(int[] byName, int[] winners, PackedNode all) {
    var body = new Buffer(names.size() + count + all.size());
    int[] offsets = new int[count];
    Iterator<JsonNode> inOrder = all.elementsFrom(0);
    for (int member = 0; member < count; member++) {
      var own = (PackedNode) inOrder.next();
      if (winners[member] != REPLACED) {
        offsets[member] = body.size();
        name(member).appendTo(body);
        (winners[member] == member ? own : all.element(winners[member])).appendTo(body);
      }
    }
    if (PackedNode.objectBytes(body.size(), byName.length) > PackedNode.MAX_BYTES) {
      return null;
    }
    int[] table = new int[byName.length];
    Arrays.setAll(table, slot -> offsets[byName[slot]]);
    return PackedNode.object(body, table);
  }

  private PackedNode name(int member) {
    return PackedNode.string(names.array(), bounds[member], bounds[member + 1] - bounds[member]);
  }

  private int compare(int a, int b) {
    byte[] all = names.array();
    return Arrays.compareUnsigned(all, bounds[a], bounds[a + 1], all, bounds[b], bounds[b + 1]);
  }

  /**
   * A stable merge sort into {@code target}, for two arrays that start out equal. The JDK's sort
   * with a comparator would need an object for each member.
   */
  private void sort(int[] spare, int[] target, int from, int to) {
    if (to - from > 1) {
      int middle = (from + to) >>> 1;
      sort(target, spare, from, middle);
      sort(target, spare, middle, to);
      for (int i = from, left = from, right = middle; i < to; i++) {
        boolean takesLeft =
            right == to || (left < middle && compare(spare[left], spare[right]) <= 0);
        target[i] = takesLeft ? spare[left++] : spare[right++];
      }
    }
  }
}
