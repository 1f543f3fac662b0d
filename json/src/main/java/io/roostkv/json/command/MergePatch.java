package io.roostkv.json.command;

import io.roostkv.json.document.Arena;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.ObjectBuilder;
import io.roostkv.json.document.PackedNode;
import io.roostkv.json.document.Values;
import io.roostkv.json.path.Budget;
import org.jspecify.annotations.Nullable;

/** Applies a merge patch, as RFC 7396 defines it. */
final class MergePatch {
  // Changing one member of a large object costs about as much as copying this many.
  private static final int STEPS_PER_MEMBER = 32;

  private MergePatch() {}

  /** The work of applying a patch once, for a {@link Budget}. */
  static long stepsOf(JsonNode patch) {
    long steps = 0;
    if (patch.kind() == JsonNode.Kind.OBJECT) {
      for (JsonNode.Member member : patch.members()) {
        steps += STEPS_PER_MEMBER + stepsOf(member.value());
      }
    }
    return steps;
  }

  static JsonNode apply(JsonNode patch, @Nullable JsonNode target, Arena arena) {
    if (patch.kind() != JsonNode.Kind.OBJECT) {
      return patch;
    } else if (target == null || target.kind() != JsonNode.Kind.OBJECT) {
      return rebuild(patch, PackedNode.EMPTY_OBJECT, arena);
    }
    return patch.length() < target.length() / STEPS_PER_MEMBER
        ? changeEach(patch, target, arena)
        : rebuild(patch, target, arena);
  }

  private static JsonNode changeEach(JsonNode patch, JsonNode target, Arena arena) {
    // Each member leaves a version of the object behind, so these are freed as the loop goes on.
    try (var versions = new Arena(arena.pool())) {
      JsonNode merged = target;
      for (JsonNode.Member member : patch.members()) {
        byte[] name = member.name().stringBytes();
        JsonNode value = patched(member.value(), merged.member(name), versions);
        merged = new Values(versions).withMember(merged, name, value);
        versions.keepOnly(merged);
      }
      return arena.keep(merged);
    }
  }

  private static JsonNode rebuild(JsonNode patch, JsonNode target, Arena arena) {
    var merged = new ObjectBuilder(arena);
    for (JsonNode.Member member : target.members()) {
      byte[] name = member.name().stringBytes();
      JsonNode change = patch.member(name);
      JsonNode value = change == null ? member.value() : patched(change, member.value(), arena);
      if (value != null) {
        merged.add(name, value);
      }
    }
    for (JsonNode.Member member : patch.members()) {
      byte[] name = member.name().stringBytes();
      JsonNode value = target.member(name) == null ? patched(member.value(), null, arena) : null;
      if (value != null) {
        merged.add(name, value);
      }
    }
    return merged.build();
  }

  /** A member's new value, or null if the patch removes it. */
  private static @Nullable JsonNode patched(JsonNode change, @Nullable JsonNode old, Arena arena) {
    return change.kind() == JsonNode.Kind.NULL ? null : apply(change, old, arena);
  }
}
