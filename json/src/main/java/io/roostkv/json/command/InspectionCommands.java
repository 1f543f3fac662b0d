package io.roostkv.json.command;

import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.json.document.Arena;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.path.Budget;
import io.roostkv.json.path.Comparisons;
import io.roostkv.json.path.JsonPath;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.keyspace.Entry;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The commands that describe values. Which of them answer nil for a missing key or path, and which
 * an error, follows Redis and no rule.
 */
final class InspectionCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          JsonCommands.GROUP,
          reader("JSON.TYPE key [path]", "Returns the types of values.")
              .handledBy(InspectionCommands::type),
          reader("JSON.STRLEN key [path]", "Counts the bytes of strings.")
              .handledBy(InspectionCommands::stringLength),
          reader("JSON.ARRLEN key [path]", "Counts the elements of arrays.")
              .handledBy(InspectionCommands::arrayLength),
          reader("JSON.OBJLEN key [path]", "Counts the members of objects.")
              .handledBy(InspectionCommands::objectLength),
          reader("JSON.OBJKEYS key [path]", "Returns the names of objects' members.")
              .handledBy(InspectionCommands::names),
          reader("JSON.ARRINDEX key path value [start [stop]]", "Finds a value in arrays.")
              .handledBy(InspectionCommands::index),
          Command.container(
              "JSON.DEBUG",
              "Reports on documents.",
              Command.of("JSON.DEBUG MEMORY key [path]", "Returns the bytes that values take.")
                  .flags(READONLY)
                  .keys(keyAt(2, RO))
                  .handledBy(InspectionCommands::memory)));

  /**
   * The values that a command is asked about. A legacy path has at most one.
   *
   * @param hasKey whether the key exists
   */
  private record Subject(Call call, boolean hasKey, boolean isLegacy, List<JsonNode> matches) {
    static Subject of(Call call) {
      arityErrorIf(call.size() > 3, call);
      return of(call, 2);
    }

    static Subject of(Call call, int pathArgument) {
      Entry entry = JsonArguments.read(call, 0);
      JsonPath path = JsonArguments.path(call, pathArgument);
      List<JsonNode> all = entry.exists() ? path.select(entry) : List.of();
      boolean onlyFirst = path.isLegacy() && all.size() > 1;
      return new Subject(
          call, entry.exists(), path.isLegacy(), onlyFirst ? all.subList(0, 1) : all);
    }

    /** Refuses a JSONPath if the key is missing. */
    Subject needingKey(CommandException error) {
      if (!hasKey && !isLegacy) {
        throw error;
      }
      return this;
    }

    /** Refuses a legacy path that the document lacks. */
    Subject needingMatch() {
      if (hasKey && isLegacy && matches.isEmpty()) {
        throw JsonErrors.noPath();
      }
      return this;
    }

    /** The matches, with null for those of another kind. For a legacy path that is an error. */
    List<@Nullable JsonNode> ofKind(JsonNode.Kind kind, CommandException error) {
      List<@Nullable JsonNode> values = new ArrayList<>();
      for (JsonNode value : matches) {
        if (isLegacy && value.kind() != kind) {
          throw error;
        }
        values.add(value.kind() == kind ? value : null);
      }
      return values;
    }

    void replyWithLengths(JsonNode.Kind kind, CommandException error) {
      reply(ofKind(kind, error), value -> call.reply().integer(value.length()));
    }

    <T> void reply(List<? extends @Nullable T> answers, Consumer<T> writer) {
      Replies.each(call, isLegacy, answers, writer);
    }
  }

  private InspectionCommands() {}

  private static void type(Call call) {
    Subject subject = Subject.of(call);
    if (call.reply().isResp3()) {
      call.reply().array(1);
    }
    if (subject.hasKey) {
      subject.reply(subject.matches, value -> call.reply().bulk(value.kind().label()));
    } else {
      call.reply().nil();
    }
  }

  private static void stringLength(Call call) {
    Subject.of(call)
        .needingKey(JsonErrors.noKey())
        .needingMatch()
        .replyWithLengths(JsonNode.Kind.STRING, JsonErrors.expected(JsonNode.Kind.STRING));
  }

  private static void arrayLength(Call call) {
    Subject.of(call)
        .needingKey(JsonErrors.noKey())
        .needingMatch()
        .replyWithLengths(JsonNode.Kind.ARRAY, JsonErrors.noPathOr("not an array"));
  }

  private static void objectLength(Call call) {
    Subject.of(call)
        .needingKey(JsonErrors.noPathOr("not an object"))
        .replyWithLengths(JsonNode.Kind.OBJECT, JsonErrors.expected(JsonNode.Kind.OBJECT));
  }

  private static void names(Call call) {
    Subject subject = Subject.of(call).needingKey(JsonErrors.noKey());
    List<@Nullable JsonNode> objects =
        subject.ofKind(JsonNode.Kind.OBJECT, JsonErrors.noPathOr("not an object"));
    var budget = new Budget();
    for (JsonNode object : objects) {
      if (object != null) {
        object.members().forEach(member -> budget.spendOnBytes(member.name().length()));
      }
    }
    subject.reply(
        objects,
        object -> {
          call.reply().array(object.length());
          object.members().forEach(member -> Replies.scalar(member.name(), call.reply()));
        });
  }

  private static void index(Call call) {
    arityErrorIf(call.size() > 6, call);
    long start = call.size() > 4 ? JsonArguments.integer(call, 4) : 0;
    long stop = call.size() > 5 ? JsonArguments.integer(call, 5) : 0;
    try (var arena = new Arena(call.keyspace().pool())) {
      JsonNode wanted = JsonArguments.value(call, 3, arena);
      Subject subject = Subject.of(call, 2).needingMatch();
      if (!subject.hasKey) {
        throw JsonErrors.noPath();
      }
      var budget = new Budget();
      List<@Nullable Integer> indexes = new ArrayList<>();
      for (JsonNode array :
          subject.ofKind(JsonNode.Kind.ARRAY, JsonErrors.expected(JsonNode.Kind.ARRAY))) {
        indexes.add(array == null ? null : indexOf(wanted, array, start, stop, budget));
      }
      subject.<Integer>reply(indexes, index -> call.reply().integer(index));
    }
  }

  /** Searches up to {@code stop}, exclusive, or if that is 0 to the end. */
  private static int indexOf(
      JsonNode wanted, JsonNode array, long start, long stop, Budget budget) {
    int from = Math.max(0, ArrayCommands.nearestElement(start, array));
    int to = stop == 0 ? array.length() : JsonPath.clamp(stop, array.length());
    Iterator<JsonNode> elements = array.elementsFrom(from);
    for (int index = from; index < to; index++) {
      if (Comparisons.identical(elements.next(), wanted, budget)) {
        return index;
      }
    }
    return -1;
  }

  private static void memory(Call call) {
    CommandException.checkSubcommandSize(call, 4);
    Subject subject = Subject.of(call, 3).needingMatch();
    if (subject.isLegacy && !subject.hasKey) {
      call.reply().integer(0);
    } else {
      subject.reply(subject.matches, value -> call.reply().integer(value.storedBytes()));
    }
  }
}
