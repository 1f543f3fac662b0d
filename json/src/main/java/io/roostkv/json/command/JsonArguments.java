package io.roostkv.json.command;

import static io.roostkv.server.type.common.Checks.arityErrorIf;

import io.roostkv.json.codec.FloatFormat;
import io.roostkv.json.codec.JsonType;
import io.roostkv.json.codec.TextReader;
import io.roostkv.json.document.Arena;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.path.JsonPath;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import org.jspecify.annotations.Nullable;

/** Reads the arguments that JSON commands share. */
final class JsonArguments {
  private JsonArguments() {}

  /** The entry of a key that is to be written, which must hold a document if it exists. */
  static Entry entry(Call call, int key) {
    return checked(call.entry(key));
  }

  /** Like {@link #entry}, for a key that is only read. */
  static Entry read(Call call, int key) {
    return checked(call.read(key));
  }

  /** The path in an argument, or the legacy root if the request ends before that. */
  static JsonPath path(Call call, int argument) {
    return argument < call.size() ? JsonPath.compile(call.bytes(argument)) : JsonPath.LEGACY_ROOT;
  }

  static JsonNode value(Call call, int argument, Arena arena) {
    return value(call, argument, arena, null);
  }

  static JsonNode value(Call call, int argument, Arena arena, @Nullable FloatFormat floats) {
    var request = call.request();
    return TextReader.parse(
        request.bytes(), request.offset(argument), request.length(argument), arena, floats);
  }

  /** The argument of an option, which must not be missing. */
  static int operandOf(Call call, int option) {
    arityErrorIf(option + 1 >= call.size(), call);
    return option + 1;
  }

  static long integer(Call call, int argument) {
    return call.integer(argument, Long.MIN_VALUE, "Couldn't parse as integer");
  }

  private static Entry checked(Entry entry) {
    if (entry.exists() && !JsonType.isIn(entry)) {
      throw new CommandException("Existing key has wrong Redis type");
    }
    return entry;
  }
}
