package io.roostkv.server.type.array;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.type.packed.Element;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An array's indexes, which are unsigned 64-bit numbers, in requests and replies. */
final class Indexes {
  /** The greatest number, which is no index. A length or an insert cursor can reach it. */
  static final long END = -1;

  private static final String INVALID = "ERR invalid array index";
  private static final int MAX_TEXT_BYTES = 128;
  // What Redis accepts, by way of C's strtoull.
  private static final Pattern SPELLING = Pattern.compile("\\s*+(?:\\+?+(\\d++)|-0++)");

  private Indexes() {}

  static long parse(Call call, int argument) {
    long index = parseOrEnd(call, argument);
    if (index == END) {
      throw new CommandException(INVALID);
    }
    return index;
  }

  /** Parses every {@code step}th argument from {@code first} on. */
  static long[] parseAll(Call call, int first, int step) {
    long[] indexes = new long[(call.size() - first + step - 1) / step];
    Arrays.setAll(indexes, i -> parse(call, first + i * step));
    return indexes;
  }

  /** Like {@link #parse}, but also accepts {@link #END}. */
  static long parseOrEnd(Call call, int argument) {
    Request request = call.request();
    if (request.length(argument) <= MAX_TEXT_BYTES) {
      Element number = Element.of(request, argument);
      if (number.isInteger() && number.integer() >= 0) {
        return number.integer();
      }
      Matcher spelling = SPELLING.matcher(request.excerpt(argument, MAX_TEXT_BYTES));
      if (spelling.matches()) {
        var index = new BigInteger(requireNonNullElse(spelling.group(1), "0"));
        if (index.bitLength() <= Long.SIZE) {
          return index.longValue();
        }
      }
    }
    throw new CommandException(INVALID);
  }

  /** RESP's integers are signed, so a number that is too great for them goes as a big number. */
  static void reply(long index, ReplyWriter reply) {
    if (index >= 0) {
      reply.integer(index);
    } else {
      reply.bigNumber(Long.toUnsignedString(index));
    }
  }

  static boolean isBelow(long index, long other) {
    return Long.compareUnsigned(index, other) < 0;
  }

  /** Whether so many indexes exist from {@code first} on. */
  static boolean haveRoom(long first, long count) {
    return !isBelow(END - first, count);
  }
}
