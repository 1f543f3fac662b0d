package io.roostkv.cluster.topology;

import com.google.gson.TypeAdapter;
import com.google.gson.annotations.JsonAdapter;
import com.google.gson.stream.JsonReader;
import com.google.gson.stream.JsonWriter;
import io.roostkv.common.HashSlot;
import java.io.IOException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** An immutable set of hash slots. Its text is that of CLUSTER NODES, as in {@code 0-99 200}. */
@JsonAdapter(SlotSet.AsText.class)
public final class SlotSet {
  public static final SlotSet NONE = new SlotSet(new BitSet());

  public static final SlotSet ALL = range(0, HashSlot.COUNT - 1);

  /** Consecutive slots, {@code last} included. */
  public record Range(int first, int last) {
    @Override
    public String toString() {
      return first == last ? Integer.toString(first) : first + "-" + last;
    }
  }

  private final BitSet slots;

  private SlotSet(BitSet slots) {
    this.slots = slots;
  }

  public static SlotSet range(int first, int last) {
    if (first < 0 || first > last || last >= HashSlot.COUNT) {
      throw new IllegalArgumentException("there are no slots " + first + " to " + last);
    }
    return NONE.edit(bits -> bits.set(first, last + 1));
  }

  public static SlotSet of(BitSet slots) {
    return NONE.edit(bits -> bits.or(slots));
  }

  public static SlotSet parse(String text) {
    return Stream.of(text.split(" ", -1))
        .filter(word -> !word.isEmpty())
        .map(word -> word.split("-", 2))
        .map(ends -> range(Integer.parseInt(ends[0]), Integer.parseInt(ends[ends.length - 1])))
        .reduce(NONE, SlotSet::plus);
  }

  public boolean contains(int slot) {
    return slots.get(slot);
  }

  public boolean intersects(SlotSet other) {
    return slots.intersects(other.slots);
  }

  public boolean isEmpty() {
    return slots.isEmpty();
  }

  public int size() {
    return slots.cardinality();
  }

  public SlotSet plus(SlotSet other) {
    return edit(bits -> bits.or(other.slots));
  }

  public SlotSet minus(SlotSet other) {
    return edit(bits -> bits.andNot(other.slots));
  }

  public SlotSet intersection(SlotSet other) {
    return edit(bits -> bits.and(other.slots));
  }

  /** The lowest {@code count} of these slots, or all if there are fewer. */
  public SlotSet first(int count) {
    return NONE.edit(bits -> slots.stream().limit(count).forEach(bits::set));
  }

  public List<Range> ranges() {
    var ranges = new ArrayList<Range>();
    for (int first = slots.nextSetBit(0); first >= 0; ) {
      int end = slots.nextClearBit(first);
      ranges.add(new Range(first, end - 1));
      first = slots.nextSetBit(end);
    }
    return ranges;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof SlotSet set && slots.equals(set.slots);
  }

  @Override
  public int hashCode() {
    return slots.hashCode();
  }

  @Override
  public String toString() {
    return ranges().stream().map(Range::toString).collect(Collectors.joining(" "));
  }

  private SlotSet edit(Consumer<BitSet> edit) {
    var copy = new BitSet();
    copy.or(slots);
    edit.accept(copy);
    return new SlotSet(copy);
  }

  static final class AsText extends TypeAdapter<SlotSet> {
    @Override
    public void write(JsonWriter out, SlotSet slots) throws IOException {
      out.value(slots.toString());
    }

    @Override
    public SlotSet read(JsonReader in) throws IOException {
      return parse(in.nextString());
    }
  }
}
