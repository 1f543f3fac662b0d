package io.roostkv.json.path;

import io.roostkv.json.document.JsonNode;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;

/** One step of a path, which leads from a value to any number of others. */
sealed interface Segment {
  void select(Match from, Evaluation evaluation, Consumer<Match> out);

  /** {@code .name}, or {@code ["a","b"]}. */
  record Names(List<byte[]> names) implements Segment {
    @Override
    public void select(Match from, Evaluation evaluation, Consumer<Match> out) {
      if (from.value().kind() == JsonNode.Kind.OBJECT) {
        for (byte[] name : names) {
          evaluation.budget().spendOnBytes(name.length);
          JsonNode value = from.value().member(name);
          if (value != null) {
            out.accept(from.member(name, value));
          }
        }
      }
    }
  }

  /** {@code [0,-1]}. As in Redis, an index before the start stands for the first element. */
  record Indexes(List<Long> indexes) implements Segment {
    @Override
    public void select(Match from, Evaluation evaluation, Consumer<Match> out) {
      if (from.value().kind() == JsonNode.Kind.ARRAY) {
        int length = from.value().length();
        for (long given : indexes) {
          evaluation.budget().spend(1);
          int index = JsonPath.clamp(given, length);
          if (index < length) {
            out.accept(from.element(index, from.value().element(index)));
          }
        }
      }
    }
  }

  /** {@code [start:end:step]}. */
  record Slice(long start, long end, int step) implements Segment {
    @Override
    public void select(Match from, Evaluation evaluation, Consumer<Match> out) {
      if (from.value().kind() == JsonNode.Kind.ARRAY) {
        int length = from.value().length();
        for (long index = JsonPath.clamp(start, length);
            index < JsonPath.clamp(end, length);
            index += step) {
          out.accept(from.element((int) index, from.value().element((int) index)));
        }
      }
    }
  }

  /** {@code [?condition]}, or with a condition that always holds {@code *}. */
  record Children(Condition condition) implements Segment {
    @Override
    public void select(Match from, Evaluation evaluation, Consumer<Match> out) {
      for (Iterator<Match> children = from.children(); children.hasNext(); ) {
        Match child = evaluation.visit(children.next());
        if (condition.holds(child.value(), evaluation)) {
          out.accept(child);
        }
      }
    }
  }

  /** {@code ..}, which gives a value and all that it contains, each container before its own. */
  record Descent() implements Segment {
    @Override
    public void select(Match from, Evaluation evaluation, Consumer<Match> out) {
      // Descents nest within filters, so recursing here would multiply the depth of the stack.
      var open = new ArrayDeque<Iterator<Match>>();
      out.accept(from);
      open.push(from.children());
      while (!open.isEmpty()) {
        if (open.element().hasNext()) {
          Match next = evaluation.visit(open.element().next());
          // Another segment always follows, and none leads anywhere from a scalar.
          if (next.value().kind().isContainer()) {
            out.accept(next);
            open.push(next.children());
          }
        } else {
          open.pop();
        }
      }
    }
  }
}
