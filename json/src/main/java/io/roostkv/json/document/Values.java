package io.roostkv.json.document;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Derives a value from another, which stays as it is. The result shares what has not changed. */
public final class Values {
  private final Arena arena;

  public Values(Arena arena) {
    this.arena = arena;
  }

  public JsonNode string(byte[] utf8) {
    return utf8.length <= PackedNode.MAX_STRING_BYTES
        ? PackedNode.string(utf8, 0, utf8.length)
        : new StringValueBuilder(arena).add(utf8).build();
  }

  /** An equal value that shares no page. */
  public JsonNode copy(JsonNode value) {
    return value instanceof LargeNode large ? large.copy(arena) : value;
  }

  public JsonNode concatenate(JsonNode string, JsonNode suffix) {
    if (!(string instanceof LargeNode large)) {
      return new StringValueBuilder(arena).add(string).add(suffix).build();
    }
    int last = large.parts().count - 1;
    var added = new ArrayList<JsonNode>();
    concatenate(large.parts().get(last), suffix).fragments().forEach(added::add);
    return new LargeNode(
        JsonNode.Kind.STRING,
        requireNonNull(splice(large.parts(), last, last + 1, added)),
        Math.addExact(large.length(), suffix.length()));
  }

  /**
   * An array with {@code values} in place of the elements {@code from} to {@code to}, exclusive.
   */
  public JsonNode splice(JsonNode array, int from, int to, List<JsonNode> values) {
    if (array instanceof PackedNode packed) {
      return new ArrayBuilder(arena).addSpliced(packed, from, to, values).build();
    }
    Rope rope = splice(((LargeNode) array).parts(), from, to, values);
    if (rope == null) {
      return PackedNode.EMPTY_ARRAY;
    }
    return rope instanceof Rope.Chunk chunk && chunk.bytes <= PackedNode.MAX_BYTES
        ? chunk.array().onHeap()
        : new LargeNode(JsonNode.Kind.ARRAY, rope, 0);
  }

  /** An object in which a member has this value, or is absent if that is null. */
  public JsonNode withMember(JsonNode object, byte[] name, @Nullable JsonNode value) {
    if (!(object instanceof LargeNode large)) {
      PackedNode old = ((PackedNode) object).member(name);
      PackedNode edited =
          old != null && value instanceof PackedNode packed
              ? ((PackedNode) object).withValue(old, packed)
              : null;
      return edited != null ? edited : rebuild(object, name, value);
    }
    int part = large.find(name);
    int nextSerial = large.nextSerial();
    Rope parts = large.parts();
    if (part >= 0 && value != null) {
      parts = splice(parts, part + LargeNode.VALUE, part + LargeNode.VALUE + 1, List.of(value));
    } else if (part >= 0) {
      parts = splice(parts, part, part + LargeNode.MEMBER_PARTS, List.of());
    } else if (value != null) {
      ObjectBuilder.checkName(name);
      var serial = PackedNode.of(nextSerial++);
      parts =
          splice(
              parts, ~part, ~part, List.of(PackedNode.string(name, 0, name.length), serial, value));
    }
    if (parts == null) {
      return PackedNode.EMPTY_OBJECT;
    }
    var changed = new LargeNode(JsonNode.Kind.OBJECT, parts, nextSerial);
    // The removals that made it sparse pay for renumbering it.
    return changed.isSparse() || parts.bytes <= PackedNode.MAX_BYTES / 2
        ? rebuild(changed, name, value)
        : changed;
  }

  private JsonNode rebuild(JsonNode object, byte[] name, @Nullable JsonNode value) {
    var builder = new ObjectBuilder(arena);
    boolean found = false;
    for (JsonNode.Member member : object.members()) {
      byte[] own = member.name().stringBytes();
      boolean isIt = Arrays.equals(own, name);
      found |= isIt;
      JsonNode kept = isIt ? value : member.value();
      if (kept != null) {
        builder.add(own, kept);
      }
    }
    if (!found && value != null) {
      builder.add(name, value);
    }
    return builder.build();
  }

  private @Nullable Rope splice(Rope rope, int from, int to, List<JsonNode> values) {
    return Rope.join(rope.splice(from, to, values, arena), arena);
  }
}
