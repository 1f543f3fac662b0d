package io.roostkv.json;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.Entry;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * What a command does to each match of a kind that it applies to, such as each array.
 *
 * @param otherKind what a legacy path is told if it has no such match
 * @param movesElements whether it moves an array's elements, which may be matches themselves
 */
record Update(Predicate<JsonNode.Kind> appliesTo, String otherKind, boolean movesElements) {
  /** The value that takes a match's place, and what the command answers for that. */
  record Outcome(JsonNode value, @Nullable JsonNode answer) {
    static Outcome withLength(JsonNode value) {
      return new Outcome(value, PackedNode.of(value.length()));
    }
  }

  interface Operation {
    /** Works on the value that is now at a match's place. */
    Outcome apply(JsonNode old, Match place, Values values);
  }

  /**
   * Changes the command's key. It returns an answer for each match, which is null for one of
   * another kind. With {@code isLegacy} it returns only the answer of the last change.
   */
  List<@Nullable JsonNode> run(Call call, JsonPath path, boolean isLegacy, Operation operation) {
    Entry entry = JsonArguments.entry(call, 0);
    try (var edit = new Edit(call, entry, new Budget())) {
      List<Match> matches = edit.locate(path);
      var order = new ArrayList<Integer>();
      for (int i = 0; i < matches.size(); i++) {
        if (appliesTo.test(matches.get(i).value().kind())) {
          order.add(i);
        }
      }
      if (isLegacy && order.isEmpty()) {
        throw JsonErrors.noPathOr(otherKind);
      } else if (movesElements) {
        order.sort(Comparator.comparing(matches::get, Match.PARENTS_FIRST.reversed()));
      }
      List<@Nullable JsonNode> answers = new ArrayList<>(Collections.nCopies(matches.size(), null));
      edit.changeAll(
          order.stream().map(matches::get).toList(),
          turn ->
              old -> {
                int i = order.get(turn);
                Outcome outcome =
                    operation.apply(requireNonNull(old), matches.get(i), new Values(edit.arena()));
                answers.set(i, outcome.answer);
                return outcome.value;
              });
      edit.storeIn(entry);
      return isLegacy
          ? Collections.singletonList(answers.get(order.get(order.size() - 1)))
          : answers;
    }
  }

  /** Changes the command's key, and replies with the answers, which are numbers. */
  void runAndReply(Call call, JsonPath path, Operation operation) {
    List<@Nullable JsonNode> answers = run(call, path, path.isLegacy(), operation);
    Replies.each(call, path.isLegacy(), answers, answer -> Replies.scalar(answer, call.reply()));
  }
}
