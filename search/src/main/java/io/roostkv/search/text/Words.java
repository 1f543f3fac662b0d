package io.roostkv.search.text;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import io.roostkv.server.command.CommandException;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** A command's arguments, which are read from first to last. */
public final class Words {
  private final List<String> words;
  private int position;

  public Words(List<String> words) {
    this.words = words;
  }

  public static Words of(List<byte[]> arguments) {
    return new Words(arguments.stream().map(Bytes::string).toList());
  }

  public boolean hasNext() {
    return position < words.size();
  }

  public String next() {
    if (!hasNext()) {
      throw Errors.of(
          "Bad arguments: expected an argument after `%s`",
          position == 0 ? "" : words.get(position - 1));
    }
    return words.get(position++);
  }

  /** The next word in capitals. */
  public String keyword() {
    return Bytes.upper(next());
  }

  /** Whether the next word is this keyword, in any letter case. */
  public boolean isAt(String keyword) {
    return hasNext() && words.get(position).equalsIgnoreCase(keyword);
  }

  /** Reads past the next word if it is this keyword. */
  @CanIgnoreReturnValue
  public boolean accept(String keyword) {
    boolean isThere = isAt(keyword);
    position += isThere ? 1 : 0;
    return isThere;
  }

  public void expect(String keyword) {
    Errors.refuseIf(!accept(keyword), "Bad arguments: expected %s", keyword);
  }

  public void expectEnd() {
    if (hasNext()) {
      throw unknown(next());
    }
  }

  public int integer(String name, int least, int most) {
    return (int) integer(name, next(), least, most);
  }

  public static long integer(String name, String word, long least, long most) {
    try {
      long value = Long.parseLong(word);
      if (value >= least && value <= most) {
        return value;
      }
    } catch (NumberFormatException e) {
      throw Errors.of("Bad arguments for %s: Could not convert argument to expected type", name);
    }
    throw Errors.of("Bad arguments for %s: Value must be from %s to %s", name, least, most);
  }

  public double number(String name, double least, double most) {
    return number(name, next(), least, most);
  }

  public static double number(String name, String word, double least, double most) {
    double value = Bytes.number(word);
    Errors.refuseIf(
        !(value >= least && value <= most),
        "Bad arguments for %s: `%s` is not a number within its bounds",
        name,
        word);
    return value;
  }

  /** A count, and then so many words. */
  public List<String> counted(String name) {
    int count = integer(name, 0, Integer.MAX_VALUE);
    Errors.refuseIf(
        count > words.size() - position,
        "Bad arguments for %s: Expected an argument, but none provided",
        name);
    position += count;
    return words.subList(position - count, position);
  }

  /** The words that have not been read. They stay unread. */
  public List<String> remaining() {
    return words.subList(position, words.size());
  }

  /** The error for the word that has just been read. */
  public CommandException unknown() {
    return unknown(words.get(position - 1));
  }

  private static CommandException unknown(String word) {
    return Errors.of("Unknown argument `%s`", word);
  }

  /** The constant that a word names, in any letter case. */
  public static <E extends Enum<E>> Optional<E> constant(Class<E> type, String word) {
    String name = word.replace('-', '_').replace('.', '_');
    return Stream.of(type.getEnumConstants())
        .filter(constant -> constant.name().equalsIgnoreCase(name))
        .findFirst();
  }
}
