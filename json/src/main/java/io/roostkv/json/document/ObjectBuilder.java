package io.roostkv.json.document;

import static io.roostkv.server.command.CommandException.refuseIf;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;

/**
 * Builds an object. A name that comes again keeps its first place and gets the last value, as in
 * Redis.
 *
 * <p>This is an external merge sort: each batch of members becomes a sorted run in pages. So the
 * heap need not hold an object's names, and whatever a server has saved it can also load.
 */
public final class ObjectBuilder {
  private static final int MAX_NAME_BYTES = 16 << 10;

  /** The first member that is left of a run. */
  @SuppressWarnings("ArrayRecordComponent") // Heads are only ordered.
  private record Head(byte[] name, long serial, JsonNode value, Iterator<JsonNode> rest)
      implements Comparable<Head> {
    static Head of(Iterator<JsonNode> parts) {
      return new Head(parts.next().stringBytes(), parts.next().longValue(), parts.next(), parts);
    }

    @Override
    public int compareTo(Head other) {
      int order = Arrays.compareUnsigned(name, other.name);
      return order != 0 ? order : Long.compare(serial, other.serial);
    }
  }

  private final Arena arena;
  private final List<LargeNode> runs = new ArrayList<>();
  private MemberBatch batch;

  public ObjectBuilder(Arena arena) {
    this.arena = arena;
    batch = new MemberBatch(arena, 0);
  }

  static void checkName(byte[] name) {
    refuseIf(
        name.length > MAX_NAME_BYTES, "a member's name is limited to " + MAX_NAME_BYTES + " bytes");
  }

  public void add(byte[] name, JsonNode value) {
    checkName(name);
    if (batch.isFull()) {
      endRun();
    }
    batch.add(name, value);
  }

  public JsonNode build() {
    JsonNode object = runs.isEmpty() ? batch.build(/* mayBePacked= */ true) : merge();
    if (!(object instanceof LargeNode large && large.isSparse())) {
      return object;
    }
    var renumbered = new ObjectBuilder(arena);
    large.members().forEach(member -> renumbered.add(member.name().stringBytes(), member.value()));
    return renumbered.build();
  }

  private void endRun() {
    runs.add((LargeNode) batch.build(/* mayBePacked= */ false));
    batch = new MemberBatch(arena, batch.nextSerial());
  }

  private LargeNode merge() {
    endRun();
    var heads = new PriorityQueue<Head>();
    runs.forEach(run -> heads.add(Head.of(run.parts().iterator(0))));
    var parts = new ArrayBuilder(arena);
    while (!heads.isEmpty()) {
      Head first = take(heads);
      Head last = first;
      while (!heads.isEmpty() && Arrays.equals(heads.element().name, first.name)) {
        last = take(heads);
      }
      parts.add(PackedNode.string(first.name, 0, first.name.length));
      parts.add(PackedNode.of(first.serial));
      parts.add(last.value);
    }
    return new LargeNode(JsonNode.Kind.OBJECT, parts.rope(), batch.nextSerial());
  }

  private static Head take(Queue<Head> heads) {
    Head head = heads.remove();
    if (head.rest.hasNext()) {
      heads.add(Head.of(head.rest));
    }
    return head;
  }
}
