package io.roostkv.json.document;

import static io.roostkv.server.command.CommandException.refuseIf;

/** How many arrays and objects lie within one another. The limit bounds every recursive walk. */
public final class Depth {
  /** The limit, as in Redis. */
  public static final int MAX = 127;

  private Depth() {}

  /** The depth of a value, which is 0 for a scalar. */
  public static int of(JsonNode value) {
    int deepest = 0;
    if (value.kind() == JsonNode.Kind.ARRAY) {
      for (JsonNode element : value.elements()) {
        deepest = Math.max(deepest, of(element));
      }
    } else if (value.kind() == JsonNode.Kind.OBJECT) {
      for (JsonNode.Member member : value.members()) {
        deepest = Math.max(deepest, of(member.value()));
      }
    }
    return value.kind().isContainer() ? deepest + 1 : 0;
  }

  /** Refuses a value of this depth within so many containers. */
  public static void check(int containers, int valueDepth) {
    refuseIf(containers + valueDepth > MAX, "recursion limit exceeded");
  }
}
