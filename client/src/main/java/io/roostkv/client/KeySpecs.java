package io.roostkv.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/**
 * Where each command has its keys, from the server's own reply to COMMAND. A built-in list could
 * mistake a new command without keys for one with keys, and send it to another node.
 */
final class KeySpecs {
  // Positions in COMMAND's description of a command. The last two came with Redis 7.
  private static final int FIRST_KEY = 3;
  private static final int LAST_KEY = 4;
  private static final int KEY_STEP = 5;
  private static final int KEY_SPECS = 8;
  private static final int SUBCOMMANDS = 9;

  /** Finds the index at which the search for keys begins, or one beyond the command's end. */
  private interface BeginSearch {
    int in(List<ByteBuffer> words);
  }

  private interface FindKeys {
    List<ByteBuffer> in(List<ByteBuffer> words, int begin);
  }

  private record KeySpec(BeginSearch begin, FindKeys find) {}

  private final Map<String, List<KeySpec>> byName = new HashMap<>();

  /** If the server has refused COMMAND, no command is known to have keys. */
  KeySpecs(Reply commands) {
    if (commands.isAggregate()) {
      commands.elements().forEach(this::add);
    }
  }

  boolean describes(List<ByteBuffer> words) {
    return byName.containsKey(text(words.get(0)));
  }

  List<ByteBuffer> keysOf(List<ByteBuffer> words) {
    String name = text(words.get(0));
    List<KeySpec> specs = byName.getOrDefault(name, List.of());
    if (specs.isEmpty() && words.size() > 1) {
      specs = byName.getOrDefault(name + "|" + text(words.get(1)), List.of());
    }
    var keys = new ArrayList<ByteBuffer>(1);
    specs.forEach(spec -> keys.addAll(spec.find.in(words, spec.begin.in(words))));
    // MIGRATE with KEYS has an empty placeholder where its one key would be.
    if (name.equals("migrate") && keys.size() > 1) {
      keys.removeIf(key -> !key.hasRemaining());
    }
    return keys;
  }

  private void add(Reply command) {
    List<Reply> parts = command.elements();
    var specs = new ArrayList<KeySpec>();
    int first = (int) parts.get(FIRST_KEY).integer();
    if (parts.size() > SUBCOMMANDS) {
      for (Reply spec : parts.get(KEY_SPECS).elements()) {
        specs.add(
            new KeySpec(
                beginSearch(field(spec, "begin_search")), findKeys(field(spec, "find_keys"))));
      }
      parts.get(SUBCOMMANDS).elements().forEach(this::add);
    } else if (first > 0) {
      int last = (int) parts.get(LAST_KEY).integer();
      int step = (int) parts.get(KEY_STEP).integer();
      specs.add(new KeySpec(words -> first, range(last < 0 ? last : last - first, step, 0)));
    }
    byName.put(parts.get(0).text().toLowerCase(Locale.ROOT), specs);
  }

  private static BeginSearch beginSearch(Reply search) {
    return switch (field(search, "type").text()) {
      case "index" -> {
        int index = number(search, "index");
        yield words -> index;
      }
      case "keyword" ->
          afterKeyword(
              field(field(search, "spec"), "keyword").text().toLowerCase(Locale.ROOT),
              number(search, "startfrom"));
      default -> List::size;
    };
  }

  /** A negative {@code start} counts from the end, and the search then goes backwards. */
  private static BeginSearch afterKeyword(String keyword, int start) {
    return words -> {
      int step = start < 0 ? -1 : 1;
      for (int i = start < 0 ? words.size() + start : start; i > 0 && i < words.size(); i += step) {
        if (words.get(i).remaining() == keyword.length() && text(words.get(i)).equals(keyword)) {
          return i + 1;
        }
      }
      return words.size();
    };
  }

  private static FindKeys findKeys(Reply find) {
    return switch (field(find, "type").text()) {
      case "range" ->
          range(number(find, "lastkey"), number(find, "keystep"), number(find, "limit"));
      case "keynum" ->
          counted(number(find, "keynumidx"), number(find, "firstkey"), number(find, "keystep"));
      default -> (words, begin) -> List.of();
    };
  }

  /** With a {@code limit} of 2, keys are the first half of the remaining words, as in XREAD. */
  private static FindKeys range(int last, int step, int limit) {
    return (words, begin) -> {
      int end = begin + (words.size() - begin) / Math.max(1, limit);
      return slice(words, begin, last >= 0 ? begin + last : end + last, step);
    };
  }

  private static FindKeys counted(int countAt, int first, int step) {
    return (words, begin) -> {
      String count = begin + countAt < words.size() ? text(words.get(begin + countAt)) : "";
      return count.matches("\\d{1,8}")
          ? slice(words, begin + first, begin + first + (Integer.parseInt(count) - 1) * step, step)
          : List.of();
    };
  }

  private static List<ByteBuffer> slice(List<ByteBuffer> words, int first, int last, int step) {
    var keys = new ArrayList<ByteBuffer>();
    for (int i = first; i <= last && i < words.size(); i += Math.max(1, step)) {
      keys.add(words.get(i));
    }
    return keys;
  }

  private static int number(Reply step, String name) {
    return (int) field(field(step, "spec"), name).integer();
  }

  private static Reply field(Reply map, String name) {
    return requireNonNull(map.fields().get(name), name);
  }

  /** A command's name or an option, in lower case. */
  static String text(ByteBuffer word) {
    return ISO_8859_1.decode(word.duplicate()).toString().toLowerCase(Locale.ROOT);
  }
}
