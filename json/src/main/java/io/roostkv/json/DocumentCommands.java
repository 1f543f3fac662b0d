package io.roostkv.json;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.writer;
import static java.util.Objects.requireNonNull;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.stream.Stream;

/** The commands that set, merge and remove values of any type. */
final class DocumentCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          JsonModule.GROUP,
          writer(
                  "JSON.SET key path value [NX|XX] [FPHA BF16|FP16|FP32|FP64]",
                  "Sets the values at a path, or adds a member.",
                  ACCESS,
                  UPDATE)
              .flags(DENYOOM)
              .handledBy(DocumentCommands::set),
          Command.of(
                  "JSON.MSET key path value [key path value ...]",
                  "Sets values in several documents.")
              .flags(WRITE, DENYOOM)
              .keys(keysFrom(1, RW, ACCESS, UPDATE).withStep(3))
              .handledBy(DocumentCommands::setSeveral),
          writer("JSON.MERGE key path value", "Applies a merge patch at a path.", ACCESS, UPDATE)
              .flags(DENYOOM)
              .handledBy(DocumentCommands::merge),
          deleter("JSON.DEL"),
          deleter("JSON.FORGET"),
          writer("JSON.CLEAR key [path]", "Empties containers, and zeroes numbers.", ACCESS, DELETE)
              .handledBy(DocumentCommands::clear));

  private DocumentCommands() {}

  private static Command deleter(String name) {
    return writer(name + " key [path]", "Removes the values at a path.", ACCESS, DELETE)
        .notifies(
            new Notification(
                EventClass.MODULE,
                "json.del",
                Notification.OnRemoval.ONLY_THIS,
                Notification.Extent.PART,
                List.of()))
        .handledBy(DocumentCommands::delete);
  }

  private static void set(Call call) {
    boolean replaces = true;
    boolean adds = true;
    FloatFormat floats = null;
    for (int i = 4; i < call.size(); i++) {
      if (replaces && adds && (call.is(i, "nx") || call.is(i, "xx"))) {
        adds = call.is(i, "nx");
        replaces = !adds;
      } else if (call.is(i, "fpha")) {
        i = JsonArguments.operandOf(call, i);
        floats = floatFormat(call, i);
      } else {
        i = inputFormat(call, i);
      }
    }
    Entry entry = JsonArguments.entry(call, 0);
    try (var arena = new Arena(entry.pool());
        var edit = new Edit(call, entry, new Budget())) {
      JsonNode value = JsonArguments.value(call, 3, arena, floats);
      Assignment.plan(edit, JsonArguments.path(call, 2), value, replaces, adds).apply();
      storeAndReply(call, edit, entry);
    }
  }

  /** As in Redis, every path is resolved in the documents as they were before the command. */
  private static void setSeveral(Call call) {
    arityErrorIf(call.size() % 3 != 1, call);
    var budget = new Budget();
    var assignments = new ArrayList<Assignment>();
    var edits = new LinkedHashMap<ByteString, Edit>();
    try (var arena = new Arena(call.keyspace().pool())) {
      for (int key = 0; key < call.keyCount(); key++) {
        Entry entry = JsonArguments.entry(call, key);
        Edit edit = edits.computeIfAbsent(nameOf(call, key), name -> new Edit(call, entry, budget));
        JsonPath path = JsonArguments.path(call, 3 * key + 2);
        JsonNode value = JsonArguments.value(call, 3 * key + 3, arena);
        assignments.add(Assignment.plan(edit, path, value, /* replaces= */ true, /* adds= */ true));
      }
      assignments.forEach(Assignment::apply);
      for (int key = 0; key < call.keyCount(); key++) {
        try (Edit edit = edits.remove(nameOf(call, key))) {
          if (edit != null) {
            edit.storeIn(call.entry(key));
          }
        }
      }
    } finally {
      edits.values().forEach(Edit::close);
    }
    call.reply().ok();
  }

  private static ByteString nameOf(Call call, int key) {
    return new ByteString(call.bytes(3 * key + 1));
  }

  private static void merge(Call call) {
    for (int i = 4; i < call.size(); i++) {
      i = inputFormat(call, i);
    }
    Entry entry = JsonArguments.entry(call, 0);
    var budget = new Budget();
    try (var arena = new Arena(entry.pool());
        var edit = new Edit(call, entry, budget)) {
      JsonNode patch = JsonArguments.value(call, 3, arena);
      JsonPath path = JsonArguments.path(call, 2);
      List<Match> matches = edit.exists() ? edit.locate(path) : List.of();
      if (matches.isEmpty()) {
        Assignment.plan(edit, path, patch, /* replaces= */ false, /* adds= */ true).apply();
      }
      int depth = patch.depth();
      // The request's length pays for the first match.
      budget.spend(Math.max(0, matches.size() - 1) * MergePatch.stepsOf(patch));
      for (Match match : matches) {
        Edit.checkDepth(match.depth(), depth);
        edit.change(match, old -> old == null ? null : MergePatch.apply(patch, old, edit.arena()));
      }
      storeAndReply(call, edit, entry);
    }
  }

  /** As in Redis, removing the last value from the root removes the key. */
  private static void delete(Call call) {
    arityErrorIf(call.size() > 3, call);
    Entry entry = JsonArguments.entry(call, 0);
    if (!entry.exists()) {
      call.reply().integer(0);
      return;
    }
    try (var edit = new Edit(call, entry, new Budget())) {
      var matches = new ArrayList<>(Match.outermost(edit.locate(JsonArguments.path(call, 2))));
      // Going backwards keeps the indexes of the remaining matches right.
      Collections.reverse(matches);
      edit.changeAll(matches, i -> old -> null);
      if (edit.hasChanged() && edit.exists() && edit.root().length() == 0) {
        edit.setRoot(null);
      }
      edit.storeIn(entry);
      call.reply().integer(matches.size());
    }
  }

  private static void clear(Call call) {
    arityErrorIf(call.size() > 3, call);
    Entry entry = JsonArguments.entry(call, 0);
    try (var edit = new Edit(call, entry, new Budget())) {
      List<Match> matches =
          Match.outermost(edit.locate(JsonArguments.path(call, 2))).stream()
              .filter(match -> isClearable(match.value()))
              .toList();
      edit.changeAll(matches, i -> old -> cleared(requireNonNull(old)));
      edit.storeIn(entry);
      call.reply().integer(matches.size());
    }
  }

  private static boolean isClearable(JsonNode value) {
    return value.kind().isContainer()
        ? value.length() > 0
        : value.kind().isNumeric() && value.doubleValue() != 0;
  }

  private static JsonNode cleared(JsonNode value) {
    return switch (value.kind()) {
      case ARRAY -> PackedNode.EMPTY_ARRAY;
      case OBJECT -> PackedNode.EMPTY_OBJECT;
      default -> PackedNode.of(0);
    };
  }

  private static void storeAndReply(Call call, Edit edit, Entry entry) {
    edit.storeIn(entry);
    if (edit.hasChanged()) {
      call.reply().ok();
    } else {
      call.reply().nil();
    }
  }

  private static FloatFormat floatFormat(Call call, int argument) {
    return Stream.of(FloatFormat.values())
        .filter(format -> format.name().equalsIgnoreCase(call.excerpt(argument)))
        .findFirst()
        .orElseThrow(() -> new CommandException("ERR invalid FPHA type"));
  }

  /** Checks the option FORMAT, and returns its last argument. */
  private static int inputFormat(Call call, int option) {
    syntaxErrorIf(!call.is(option, "format"));
    int operand = JsonArguments.operandOf(call, option);
    refuseIf(call.is(operand, "bson"), "FORMAT BSON is not supported");
    refuseIf(!call.is(operand, "json") && !call.is(operand, "string"), "wrong format");
    return operand;
  }
}
