package io.roostkv.json.path;

import io.roostkv.json.document.JsonNode;
import java.util.List;
import java.util.function.Consumer;

/** Follows paths in one document. */
record Evaluation(JsonNode root, Budget budget) {
  void follow(List<Segment> segments, JsonNode start, Consumer<Match> out) {
    follow(segments, 0, Match.root(start), out);
  }

  /** Pays for a child that a walk has reached. */
  Match visit(Match child) {
    byte[] name = child.name();
    budget.spendOnBytes(name == null ? 0 : name.length);
    return child;
  }

  private void follow(List<Segment> segments, int next, Match from, Consumer<Match> out) {
    budget.spend(1);
    if (next == segments.size()) {
      out.accept(from);
    } else {
      segments.get(next).select(from, this, match -> follow(segments, next + 1, match, out));
    }
  }
}
