package io.roostkv.server.script.lua;

import java.util.EnumMap;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/**
 * {@code cjson}, and its settings, which last until the script ends.
 *
 * <p>Lua's strings are bytes and need not be UTF-8, and scripts match on Lua CJSON's errors. A JSON
 * library for Java would keep neither.
 */
final class JsonLibrary {
  /** The field of a metatable that makes its table an array, even if that is empty. */
  static final String ARRAY_MARK = "__is_cjson_array";

  private static final int MAX_DEPTH = 1000;
  private static final int MAX_PRECISION = 14;

  /** A setting and its default. A switch is 0 or 1. */
  enum Option {
    ENCODE_MAX_DEPTH(MAX_DEPTH, 1, Integer.MAX_VALUE),
    DECODE_MAX_DEPTH(MAX_DEPTH, 1, Integer.MAX_VALUE),
    ENCODE_NUMBER_PRECISION(MAX_PRECISION, 1, MAX_PRECISION),
    ENCODE_KEEP_BUFFER(1, 0, 1),
    DECODE_INVALID_NUMBERS(1, 0, 1),
    DECODE_ARRAY_WITH_ARRAY_MT(0, 0, 1),
    /** What to do with NaN and the infinities: 0 refuses them, 1 writes them, and 2 writes null. */
    ENCODE_INVALID_NUMBERS(0, 0, 1),
    ENCODE_SPARSE_ARRAY(0, 0, 1),
    SPARSE_RATIO(2, 0, Integer.MAX_VALUE),
    SPARSE_SAFE_LENGTH(10, 0, Integer.MAX_VALUE);

    private final int fallback;
    private final int least;
    private final int most;

    Option(int fallback, int least, int most) {
      this.fallback = fallback;
      this.least = least;
      this.most = most;
    }

    private String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private final Map<Option, Integer> changed = new EnumMap<>(Option.class);

  /**
   * The library's table. Its {@code null} is the one field that is neither function, number nor
   * string.
   */
  Map<String, Object> functions() {
    var functions =
        new HashMap<String, Object>(
            Map.of("null", Optional.empty(), "_NAME", "cjson", "_VERSION", "2.1.0"));
    LuaFunction encode =
        stack -> new JsonEncoder(this, soleArgument(stack, "encode").stack()).encode();
    LuaFunction decode =
        stack -> new JsonDecoder(this, stack, soleArgument(stack, "decode").string(1)).decode();
    functions.putAll(Map.of("encode", encode, "decode", decode));
    for (Option option : EnumSet.range(Option.ENCODE_MAX_DEPTH, Option.ENCODE_SPARSE_ARRAY)) {
      List<Option> together =
          option == Option.ENCODE_SPARSE_ARRAY
              ? List.of(option, Option.SPARSE_RATIO, Option.SPARSE_SAFE_LENGTH)
              : List.of(option);
      functions.put(
          option.label(),
          (LuaFunction) stack -> configure(new Parameters(stack, option.label()), together));
    }
    return functions;
  }

  int get(Option option) {
    return changed.isEmpty() ? option.fallback : changed.getOrDefault(option, option.fallback);
  }

  /**
   * Puts the settings in a table into force, and returns a table of those that were. That is how
   * each result of {@code cjson.new} has its own.
   */
  int swapSettings(LuaStack stack) {
    stack.pushTable(0);
    for (Option option : Option.values()) {
      stack.push(get(option));
      stack.setField(-2, option.name());
      boolean isGiven = stack.pushField(1, option.name()) == LuaType.NUMBER;
      changed.put(option, isGiven ? (int) stack.number(-1) : option.fallback);
      stack.pop(1);
    }
    return 1;
  }

  void reset() {
    if (!changed.isEmpty()) {
      changed.clear();
    }
  }

  private static Parameters soleArgument(LuaStack stack, String function) {
    var given = new Parameters(stack, function);
    given.require(stack.size() == 1, 1, "expected 1 argument");
    return given;
  }

  /** Sets the options for which there is an argument, and returns them all. */
  private int configure(Parameters given, List<Option> options) {
    LuaStack stack = given.stack();
    given.require(stack.size() <= options.size(), options.size() + 1, "found too many arguments");
    stack.truncate(options.size());
    for (int i = 1; i <= options.size(); i++) {
      Option option = options.get(i - 1);
      if (stack.type(i) != LuaType.NIL) {
        changed.put(option, parse(given, i, option));
      }
      if (option.most > 1) {
        stack.push(get(option));
      } else if (get(option) > 1) {
        stack.push("null");
      } else {
        stack.push(get(option) == 1);
      }
    }
    return options.size();
  }

  private static int parse(Parameters given, int index, Option option) {
    if (option.most > 1) {
      double value = given.number(index);
      given.require(
          value >= option.least && value <= option.most,
          1,
          "expected integer between " + option.least + " and " + option.most);
      return (int) value;
    } else if (given.stack().type(index) == LuaType.BOOLEAN) {
      return given.stack().isTrue(index) ? 1 : 0;
    }
    String word = given.word(index);
    int value = List.of("off", "on", "null").indexOf(word);
    given.require(
        value >= 0 && (value < 2 || option == Option.ENCODE_INVALID_NUMBERS),
        index,
        "invalid option '" + word + "'");
    return value;
  }
}
