package io.roostkv.json;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandFamily;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The commands that change numbers, booleans and strings. */
final class ScalarCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          JsonModule.GROUP,
          writer("JSON.NUMINCRBY key path number", "Adds to numbers.", ACCESS, UPDATE)
              .handledBy(call -> calculate(call, Arithmetic.ADD)),
          writer("JSON.NUMMULTBY key path number", "Multiplies numbers.", ACCESS, UPDATE)
              .handledBy(call -> calculate(call, Arithmetic.MULTIPLY)),
          writer("JSON.NUMPOWBY key path number", "Raises numbers to a power.", ACCESS, UPDATE)
              .handledBy(call -> calculate(call, Arithmetic.POWER)),
          writer("JSON.TOGGLE key path", "Negates booleans.", ACCESS, UPDATE)
              .handledBy(ScalarCommands::toggle),
          writer("JSON.STRAPPEND key [path] value", "Appends to strings.", ACCESS, UPDATE)
              .flags(DENYOOM)
              .handledBy(ScalarCommands::append));

  private ScalarCommands() {}

  private static void calculate(Call call, Arithmetic operation) {
    JsonPath path = JsonArguments.path(call, 2);
    boolean isResp3 = call.reply().isResp3();
    List<@Nullable JsonNode> results;
    try (var arena = new Arena(call.keyspace().pool())) {
      JsonNode operand = JsonArguments.value(call, 3, arena);
      results =
          new Update(JsonNode.Kind::isNumeric, "does not contains a number", false)
              .run(
                  call,
                  path,
                  path.isLegacy() && !isResp3,
                  (old, place, values) -> {
                    JsonNode result = operation.apply(old, operand, place.isElement());
                    return new Update.Outcome(result, result);
                  });
    }
    if (isResp3) {
      Replies.each(call, false, results, result -> Replies.scalar(result, call.reply()));
    } else if (path.isLegacy()) {
      call.reply().bulk(String.valueOf(results.get(0)));
    } else {
      List<JsonNode> array =
          results.stream()
              .map(result -> result == null ? (JsonNode) PackedNode.NULL : result)
              .toList();
      new TextWriter.Text(TextWriter.Style.MINIFIED, out -> out.array(array))
          .measure(Long.MAX_VALUE)
          .replyTo(call.reply());
    }
  }

  private static void toggle(Call call) {
    JsonPath path = JsonArguments.path(call, 2);
    List<@Nullable JsonNode> results =
        new Update(kind -> kind == JsonNode.Kind.BOOLEAN, "not a bool", false)
            .run(
                call,
                path,
                path.isLegacy(),
                (old, place, values) -> {
                  JsonNode negated = PackedNode.of(!old.booleanValue());
                  return new Update.Outcome(negated, negated);
                });
    if (path.isLegacy()) {
      call.reply().bulk(String.valueOf(results.get(0)));
    } else {
      Replies.each(call, false, results, result -> call.reply().integer(result.booleanValue()));
    }
  }

  private static void append(Call call) {
    arityErrorIf(call.size() > 4, call);
    JsonPath path = call.size() == 4 ? JsonArguments.path(call, 2) : JsonPath.LEGACY_ROOT;
    try (var arena = new Arena(call.keyspace().pool())) {
      JsonNode suffix = JsonArguments.value(call, call.size() - 1, arena);
      new Update(kind -> kind == JsonNode.Kind.STRING, "not a string", false)
          .runAndReply(
              call,
              path,
              (old, place, values) -> {
                if (suffix.kind() != JsonNode.Kind.STRING) {
                  throw JsonErrors.expected(JsonNode.Kind.STRING);
                }
                return Update.Outcome.withLength(values.concatenate(old, suffix.stringBytes()));
              });
    }
  }
}
