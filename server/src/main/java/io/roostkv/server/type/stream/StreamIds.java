package io.roostkv.server.type.stream;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Reads the IDs in commands. */
final class StreamIds {
  private static final int MAX_BYTES = 127;
  // Redis reads the parts with strtoull, which takes spaces and a plus sign.
  private static final Pattern ID = Pattern.compile("\\s*\\+?(\\d+)(?:-\\s*\\+?(\\d+))?");

  private StreamIds() {}

  /** An ID, whose sequence is 0 if it is left out. */
  static StreamId exact(Call call, int argument) {
    return exact(call.excerpt(argument), 0);
  }

  /** The IDs in the arguments from {@code from} up to {@code to}, exclusive. */
  static List<StreamId> exact(Call call, int from, int to) {
    return IntStream.range(from, to).mapToObj(i -> exact(call, i)).toList();
  }

  static StreamId exact(String text, long defaultSequence) {
    String error = "ERR Invalid stream ID specified as stream command argument";
    return tryParse(text, defaultSequence).orElseThrow(() -> new CommandException(error));
  }

  static Optional<StreamId> tryParse(String text, long defaultSequence) {
    Matcher parts = ID.matcher(text);
    try {
      return text.length() <= MAX_BYTES && parts.matches()
          ? Optional.of(
              new StreamId(
                  Long.parseUnsignedLong(parts.group(1)),
                  parts.group(2) == null
                      ? defaultSequence
                      : Long.parseUnsignedLong(parts.group(2))))
          : Optional.empty();
    } catch (NumberFormatException e) {
      return Optional.empty();
    }
  }

  /** An ID, or {@code -} or {@code +} for the lowest and the highest. */
  static StreamId orExtreme(String text, long defaultSequence) {
    return text.equals("-")
        ? StreamId.MIN
        : text.equals("+") ? StreamId.MAX : exact(text, defaultSequence);
  }

  /** The first ID of a range. With a parenthesis before it, the range starts after it. */
  static StreamId start(Call call, int argument) {
    String text = call.excerpt(argument);
    return !text.startsWith("(")
        ? orExtreme(text, 0)
        : unless(StreamId.MAX, exact(text.substring(1), 0), "start").next();
  }

  /** The last ID of a range. */
  static StreamId end(Call call, int argument) {
    String text = call.excerpt(argument);
    return !text.startsWith("(")
        ? orExtreme(text, -1)
        : unless(StreamId.MIN, exact(text.substring(1), -1), "end").previous();
  }

  private static StreamId unless(StreamId extreme, StreamId id, String side) {
    if (id.equals(extreme)) {
      throw new CommandException("ERR invalid " + side + " ID for the interval");
    }
    return id;
  }
}
