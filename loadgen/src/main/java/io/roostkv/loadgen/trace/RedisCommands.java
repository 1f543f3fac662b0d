package io.roostkv.loadgen.trace;

import io.roostkv.common.Resources;
import io.roostkv.loadgen.stream.Op;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;

/**
 * What Redis's commands do and where their keys are. It is known without a server, so that a
 * capture can be read without one.
 */
public final class RedisCommands {
  private static final int MAX_NAME_BYTES = 32;

  /** Whether a command may be sent as load. */
  public enum Role {
    DATA("commands on data"),
    BLOCKING("commands that block"),
    CONNECTION("commands about their own connection"),
    FLUSH("commands that flush"),
    ADMIN("commands that administer"),
    UNKNOWN("unknown commands");

    private final String plural;

    Role(String plural) {
      this.plural = plural;
    }

    public String plural() {
      return plural;
    }
  }

  private record Description(Role role, List<KeyPlace> keys) {}

  private static final Description UNKNOWN = new Description(Role.UNKNOWN, List.of());
  private static final Map<String, Description> BY_NAME = load();

  private RedisCommands() {}

  public static Role roleOf(List<byte[]> words) {
    int streams = text(words.get(0)).startsWith("xread") ? indexOf("streams", words, 1) : -1;
    return streams > 0 && indexOf("block", words.subList(0, streams), 1) > 0
        ? Role.BLOCKING
        : describe(words).role;
  }

  /**
   * Whether a command waits for data in its keys. Inside a transaction such a command never blocks.
   */
  static boolean isBlockingRead(List<byte[]> words) {
    return roleOf(words) == Role.BLOCKING && !describe(words).keys.isEmpty();
  }

  /** A command's first key, if it is known to have one. */
  public static Optional<byte[]> firstKey(List<byte[]> words) {
    return describe(words).keys.stream()
        .flatMap(place -> place.in(words).boxed())
        .findFirst()
        .map(words::get);
  }

  /** Shows {@code visitor} what is done to each key, and which argument it is. */
  static void forEachKey(List<byte[]> words, ObjIntConsumer<Op> visitor) {
    describe(words)
        .keys
        .forEach(
            place -> place.in(words).forEach(argument -> visitor.accept(place.effect(), argument)));
  }

  /** A command's name or an option, in lower case and safe to print. */
  static String text(byte[] word) {
    char[] text = new char[Math.min(word.length, MAX_NAME_BYTES)];
    for (int i = 0; i < text.length; i++) {
      text[i] = word[i] > ' ' && word[i] <= '~' ? Character.toLowerCase((char) word[i]) : '?';
    }
    return new String(text);
  }

  /** The first argument from {@code from} on that is {@code keyword}, or -1. */
  static int indexOf(String keyword, List<byte[]> words, int from) {
    return IntStream.range(from, words.size())
        .filter(i -> text(words.get(i)).equals(keyword))
        .findFirst()
        .orElse(-1);
  }

  private static Description describe(List<byte[]> words) {
    String name = text(words.get(0));
    Description command = BY_NAME.getOrDefault(name, UNKNOWN);
    return command.keys.isEmpty() && words.size() > 1
        ? BY_NAME.getOrDefault(name + "|" + text(words.get(1)), command)
        : command;
  }

  private static Map<String, Description> load() {
    var byName = new HashMap<String, Description>();

    Description current = UNKNOWN;
    for (String line :
        Resources.text(RedisCommands.class, "commands.txt")
            .lines()
            .filter(line -> !line.isBlank() && !line.startsWith("#"))
            .toList()) {
      List<String> words = List.of(line.strip().split(" ", -1));
      if (line.startsWith(" ")) {
        for (String name : words) {
          byName.put(name, current);
        }
      } else {
        current =
            new Description(
                Role.valueOf(words.get(0).toUpperCase(Locale.ROOT)),
                words.stream().skip(1).map(KeyPlace::parse).toList());
      }
    }

    return byName;
  }
}
