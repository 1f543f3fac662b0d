package io.roostkv.json.command;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.json.document.Arena;
import io.roostkv.json.document.Depth;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.PackedNode;
import io.roostkv.json.document.TextWriter;
import io.roostkv.json.path.Budget;
import io.roostkv.json.path.JsonPath;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** The commands that change arrays. */
final class ArrayCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          JsonCommands.GROUP,
          writer("JSON.ARRAPPEND key path value [value ...]", "Appends to arrays.", ACCESS, INSERT)
              .flags(DENYOOM)
              .handledBy(call -> insert(call, 3, JsonNode::length, false)),
          writer(
                  "JSON.ARRINSERT key path index value [value ...]",
                  "Inserts into arrays, before an index.",
                  ACCESS,
                  INSERT)
              .flags(DENYOOM)
              .handledBy(ArrayCommands::insert),
          writer(
                  "JSON.ARRPOP key [FORMAT format] [path [index]]",
                  "Removes an element from arrays, by default the last, and returns it.",
                  ACCESS,
                  DELETE)
              .handledBy(ArrayCommands::pop),
          writer("JSON.ARRTRIM key path start stop", "Cuts arrays down to a range.", ACCESS, DELETE)
              .handledBy(ArrayCommands::trim));

  private ArrayCommands() {}

  private static Update ofArrays(boolean movesElements) {
    return new Update(kind -> kind == JsonNode.Kind.ARRAY, "not an array", movesElements);
  }

  private static void insert(Call call) {
    long index = JsonArguments.integer(call, 3);
    insert(call, 4, array -> index < 0 ? array.length() + index : index, true);
  }

  private static void insert(
      Call call, int firstValue, ToLongFunction<JsonNode> position, boolean movesElements) {
    try (var arena = new Arena(call.keyspace().pool())) {
      Budget budget = Budget.ofWrite(call);
      var added = new ArrayList<JsonNode>();
      for (int argument = firstValue; argument < call.size(); argument++) {
        JsonNode value = JsonArguments.value(call, argument, arena);
        budget.keep(value);
        added.add(value);
      }
      int addedDepth = added.stream().mapToInt(Depth::of).max().orElseThrow();
      ofArrays(movesElements)
          .runAndReply(
              call,
              JsonArguments.path(call, 2),
              (old, place, edit) -> {
                long at = position.applyAsLong(old);
                refuseIf(at < 0 || at > old.length(), "index out of bounds");
                Depth.check(place.depth() + 1, addedDepth);
                List<JsonNode> own = added.stream().map(edit::instanceOf).toList();
                return Update.Outcome.withLength(
                    edit.values().splice(old, (int) at, (int) at, own));
              });
    }
  }

  private static void pop(Call call) {
    boolean hasFormat = call.size() > 3 && call.is(2, "format");
    ReplyFormat format =
        hasFormat ? ReplyFormat.parse(call, 3, ReplyFormat.STRING) : ReplyFormat.STRINGS;
    int pathAt = hasFormat ? 4 : 2;
    arityErrorIf(call.size() > pathAt + 2, call);
    JsonPath path = JsonArguments.path(call, pathAt);
    if (path.isLegacy() && format != ReplyFormat.STRINGS) {
      throw new CommandException("Legacy paths are supported only with FORMAT STRINGS");
    }
    long index = pathAt + 1 < call.size() ? JsonArguments.integer(call, pathAt + 1) : -1;
    try (var removed = new Arena(call.keyspace().pool())) {
      List<@Nullable JsonNode> popped =
          ofArrays(true)
              .run(
                  call,
                  path,
                  path.isLegacy(),
                  (old, place, edit) -> {
                    if (old.length() == 0) {
                      return new Update.Outcome(old, null);
                    }
                    int at = nearestElement(index, old);
                    return new Update.Outcome(
                        edit.values().splice(old, at, at + 1, List.of()),
                        removed.keep(old.element(at)));
                  });
      Replies.each(
          call,
          path.isLegacy(),
          popped,
          value -> format.reply(value, TextWriter.Style.MINIFIED, call.reply()));
    }
  }

  private static void trim(Call call) {
    long start = JsonArguments.integer(call, 3);
    long stop = JsonArguments.integer(call, 4);
    ofArrays(true)
        .runAndReply(
            call,
            JsonArguments.path(call, 2),
            (old, place, edit) -> {
              int from = JsonPath.clamp(start, old.length());
              int to = nearestElement(stop, old) + 1;
              if (from >= to) {
                return Update.Outcome.withLength(PackedNode.EMPTY_ARRAY);
              }
              JsonNode head = edit.values().splice(old, to, old.length(), List.of());
              return Update.Outcome.withLength(edit.values().splice(head, 0, from, List.of()));
            });
  }

  /** The element that is nearest to an index, or -1 if there is none. */
  static int nearestElement(long index, JsonNode array) {
    return Math.min(JsonPath.clamp(index, array.length()), array.length() - 1);
  }
}
