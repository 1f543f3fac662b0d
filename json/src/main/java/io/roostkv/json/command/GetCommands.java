package io.roostkv.json.command;

import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.json.codec.JsonType;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.TextWriter;
import io.roostkv.json.path.Budget;
import io.roostkv.json.path.JsonPath;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.keyspace.Entry;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.function.Consumer;

/** The commands that return values. */
final class GetCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          JsonCommands.GROUP,
          reader(
                  "JSON.GET key [INDENT indent] [NEWLINE newline] [SPACE space] [FORMAT format] [path ...]",
                  "Returns the values at some paths, as JSON text.")
              .handledBy(GetCommands::get),
          Command.of("JSON.MGET key [key ...] path", "Returns the values in several documents.")
              .flags(READONLY)
              .keys(keysFrom(1, RO, ACCESS).endingAt(-2))
              .handledBy(GetCommands::getSeveral),
          reader("JSON.RESP key [path]", "Returns the values at a path, in RESP's types.")
              .handledBy(GetCommands::resp));

  private GetCommands() {}

  private static void get(Call call) {
    var pathArguments = new ArrayList<Integer>();
    ReplyFormat format = ReplyFormat.STRING;
    TextWriter.Style style = TextWriter.Style.MINIFIED;
    for (int i = 2; i < call.size(); i++) {
      if (call.is(i, "format")) {
        i = JsonArguments.operandOf(call, i);
        format = ReplyFormat.parse(call, i, ReplyFormat.STRINGS);
      } else if (call.is(i, "indent")) {
        i = JsonArguments.operandOf(call, i);
        style = new TextWriter.Style(call.bytes(i), style.newline(), style.space());
      } else if (call.is(i, "newline")) {
        i = JsonArguments.operandOf(call, i);
        style = new TextWriter.Style(style.indent(), call.bytes(i), style.space());
      } else if (call.is(i, "space")) {
        i = JsonArguments.operandOf(call, i);
        style = new TextWriter.Style(style.indent(), style.newline(), call.bytes(i));
      } else if (!call.is(i, "noescape")) { // Text is never escaped to ASCII, with or without it.
        pathArguments.add(i);
      }
    }
    Entry entry = JsonArguments.read(call, 0);
    if (!entry.exists()) {
      call.reply().nil();
      return;
    }
    var paths = new ArrayList<JsonPath>();
    var budget = new Budget();
    for (int argument : pathArguments) {
      JsonPath path = JsonArguments.path(call, argument);
      budget.keep(path.heapBytes());
      paths.add(path);
    }
    if (paths.isEmpty()) {
      paths.add(JsonPath.LEGACY_ROOT);
    }
    if (format == ReplyFormat.STRING) {
      new TextWriter.Text(style, text(JsonType.root(entry), paths, budget))
          .measure(call.maxStringBytes())
          .replyTo(call.reply());
    } else {
      JsonNode root = JsonType.root(entry);
      expand(call, paths.stream().map(path -> path.select(root, budget)).toList(), format, style);
    }
  }

  /**
   * Several paths give an object with a member for each. One JSONPath makes them all count as such.
   */
  private static Consumer<TextWriter> text(JsonNode root, List<JsonPath> paths, Budget budget) {
    boolean isLegacy = paths.stream().allMatch(JsonPath::isLegacy);
    if (paths.size() == 1) {
      return text(paths.get(0).select(root, budget), isLegacy);
    }
    var texts = new LinkedHashMap<String, Consumer<TextWriter>>();
    paths.forEach(path -> texts.put(path.toString(), text(path.select(root, budget), isLegacy)));
    return out ->
        out.object(
            texts.entrySet(),
            member -> {
              out.name(member.getKey().getBytes(UTF_8));
              member.getValue().accept(out);
            });
  }

  private static Consumer<TextWriter> text(List<JsonNode> matches, boolean isLegacy) {
    if (isLegacy && matches.isEmpty()) {
      throw JsonErrors.noPath();
    }
    return isLegacy ? out -> out.value(matches.get(0)) : out -> out.array(matches);
  }

  private static void expand(
      Call call, List<List<JsonNode>> results, ReplyFormat format, TextWriter.Style style) {
    Replies.checkSize(call, results.stream().flatMap(List::stream).toList(), style);
    call.reply().array(results.size());
    for (List<JsonNode> matches : results) {
      call.reply().array(matches.size());
      matches.forEach(value -> format.reply(value, style, call.reply()));
    }
  }

  private static void getSeveral(Call call) {
    JsonPath path = JsonArguments.path(call, call.size() - 1);
    call.reply().array(call.keyCount());
    for (int key = 0; key < call.keyCount(); key++) {
      Entry entry = call.read(key);
      try {
        List<JsonNode> matches = JsonType.isIn(entry) ? path.select(entry) : null;
        if (matches == null || (path.isLegacy() && matches.isEmpty()) || call.isReplyDropped()) {
          call.reply().nil();
        } else {
          new TextWriter.Text(TextWriter.Style.MINIFIED, text(matches, path.isLegacy()))
              .measure(call.maxStringBytes())
              .replyTo(call.reply());
        }
      } catch (CommandException beyondLimit) {
        call.reply().error(beyondLimit.reply());
      }
    }
  }

  private static void resp(Call call) {
    arityErrorIf(call.size() > 3, call);
    Entry entry = JsonArguments.read(call, 0);
    if (!entry.exists()) {
      call.reply().nil();
      return;
    }
    JsonPath path = JsonArguments.path(call, 2);
    List<JsonNode> matches = path.select(entry);
    if (!path.isLegacy()) {
      Replies.checkSize(call, matches, TextWriter.Style.MINIFIED);
      call.reply().array(matches.size());
      matches.forEach(value -> Replies.bracketed(value, call.reply()));
    } else if (matches.isEmpty()) {
      throw JsonErrors.noPath();
    } else {
      Replies.bracketed(matches.get(0), call.reply());
    }
  }
}
