package io.roostkv.server.script;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.CommandException;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A library of functions: its source, and what running that has registered. */
final class Library {
  /** What {@code redis.register_function} has been told, apart from the code. */
  record Declaration(String name, @Nullable String description, Set<ScriptFlag> flags) {
    private static final int OVERHEAD_BYTES = 320;

    /** Roughly the heap that it takes, with its entries in the maps that find it. */
    long bytes() {
      return OVERHEAD_BYTES + 2L * name.length() + (description == null ? 0 : description.length());
    }
  }

  static final String NAME_RULE =
      "Library names can only contain letters, numbers, or underscores(_) and must be at least one character long";

  private static final AtomicLong LAST_VERSION = new AtomicLong();

  /**
   * Unique for each instance, so that an engine can notice that a library has been replaced by one
   * of the same name.
   */
  final long version = LAST_VERSION.incrementAndGet();

  final String name;
  final byte[] source;

  /** Where the code starts, after the shebang. */
  final int offset;

  final Map<String, Declaration> functions;

  private Library(String name, byte[] source, int offset, Map<String, Declaration> functions) {
    this.name = name;
    this.source = source;
    this.offset = offset;
    this.functions = functions;
  }

  /**
   * Parses the shebang. The result has no functions, since those are known only once the code has
   * run.
   *
   * @throws CommandException if the shebang is missing or malformed
   */
  static Library parse(byte[] source) {
    refuseIf(!Shebang.starts(source), "Missing library metadata");
    Shebang shebang = Shebang.parse(source, "Invalid library metadata");
    String name = null;
    for (String option : shebang.options()) {
      refuseIf(
          !option.toLowerCase(Locale.ROOT).startsWith("name="),
          "Invalid metadata value given: " + option);
      refuseIf(name != null, "Invalid metadata value, name argument was given multiple times");
      name = option.substring("name=".length());
    }
    if (name == null) {
      throw new CommandException("ERR Library name was not given");
    }
    refuseIf(!isName(name), NAME_RULE);
    refuseIf(
        !shebang.engine().equalsIgnoreCase("lua"), "Engine '" + shebang.engine() + "' not found");
    return new Library(name, source, shebang.length(), Map.of());
  }

  static boolean isName(String name) {
    return name.matches("\\w+");
  }

  /** Functions are found in any letter case. */
  static String keyOf(String function) {
    return function.toLowerCase(Locale.ROOT);
  }

  /** Roughly the heap that it takes. */
  long bytes() {
    return source.length + functions.values().stream().mapToLong(Declaration::bytes).sum();
  }

  Library with(Collection<Declaration> declared) {
    var byKey = new LinkedHashMap<String, Declaration>();
    declared.forEach(function -> byKey.put(keyOf(function.name), function));
    return new Library(name, source, offset, byKey);
  }
}
