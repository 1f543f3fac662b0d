package io.roostkv.server.command;

import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.resp.Request;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * A request's arguments, as a handler reads them. A malformed one is refused with Redis's error.
 */
public abstract class Arguments {
  public abstract Request request();

  /** How many databases may be named. */
  protected abstract int databases();

  /** The number of arguments, counting the command's name. */
  public final int size() {
    return request().size();
  }

  /** Whether an argument is {@code keyword}, which is lower-case, in any letter case. */
  public final boolean is(int argument, String keyword) {
    return request().is(argument, keyword);
  }

  /** The start of an argument, for matching against names or for quoting in an error. */
  public final String excerpt(int argument) {
    return request().excerpt(argument, CommandException.EXCERPT_BYTES);
  }

  /**
   * An argument as text, for the errors that quote it in full, such as those about streams. It is
   * cut at 65,535 bytes.
   */
  public final String quoted(int argument) {
    return request().excerpt(argument, Character.MAX_VALUE);
  }

  /** The {@link #excerpt}s of the arguments from {@code first} on, in lower case. */
  public final Set<String> namesFrom(int first) {
    return IntStream.range(first, size())
        .mapToObj(i -> excerpt(i).toLowerCase(Locale.ROOT))
        .collect(Collectors.toSet());
  }

  public final long integer(int argument) {
    try {
      return Decimal.parse(
          request().bytes(), request().offset(argument), request().length(argument));
    } catch (NumberFormatException e) {
      throw CommandException.notAnInteger();
    }
  }

  /** An integer from {@code least} up. Anything else is refused with {@code error}. */
  public final long integer(int argument, long least, String error) {
    try {
      long value = integer(argument);
      if (value >= least) {
        return value;
      }
    } catch (CommandException e) {
      // Refused below.
    }
    throw new CommandException(error);
  }

  /** A count whose sign gives a direction. Long.MIN_VALUE is refused, as it cannot be negated. */
  public final long signedCount(int argument) {
    long value = integer(argument);
    if (value == Long.MIN_VALUE) {
      throw new CommandException(
          "ERR value is out of range, value must between -9223372036854775807 and 9223372036854775807");
    }
    return value;
  }

  /** A count that may be 0. */
  public final long count(int argument) {
    return integer(argument, 0, "ERR value is out of range, must be positive");
  }

  public final double decimal(int argument) {
    return decimal(argument, "ERR value is not a valid float");
  }

  /** A double, which may be infinite. Anything else is refused with {@code error}. */
  public final double decimal(int argument, String error) {
    double value =
        Doubles.parse(request().bytes(), request().offset(argument), request().length(argument));
    if (Double.isNaN(value)) {
      throw new CommandException(error);
    }
    return value;
  }

  /** Whether an argument is the second of two keywords. Anything else is a syntax error. */
  public final boolean isSecondOf(int argument, String first, String second) {
    if (!is(argument, first) && !is(argument, second)) {
      throw CommandException.syntax();
    }
    return is(argument, second);
  }

  /** A copy of an argument. */
  public final byte[] bytes(int argument) {
    return request().copy(argument);
  }

  public final List<byte[]> argumentsFrom(int first) {
    byte[][] arguments = new byte[Math.max(0, size() - first)][];
    Arrays.setAll(arguments, i -> bytes(first + i));
    return List.of(arguments);
  }

  /** An argument that names a database. */
  public final int database(int argument) {
    long index = integer(argument);
    if (index != (int) index) {
      throw new CommandException(
          "ERR value is out of range, value must between -2147483648 and 2147483647");
    }
    if (index < 0 || index >= databases()) {
      throw new CommandException("ERR DB index is out of range");
    }
    return (int) index;
  }
}
