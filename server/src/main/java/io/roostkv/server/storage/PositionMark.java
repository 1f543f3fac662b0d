package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.resp.Request;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Starts a write to the AOF, and says where in the replication stream the data is after that write.
 *
 * <p>Layout: the command {@code PING POS:offset:database:bytes[:id]}. The replication ID is left
 * out if the write before has the same one. Unlike a comment, a command is covered by the seal's
 * checksum, and every reader of an AOF accepts it. No client's PING is ever appended.
 *
 * <p>The mark comes first so that a loader knows of a torn write before it has applied any of it.
 *
 * @param point null if the mark has no ID, and the write before it had no mark
 * @param commandBytes the length of the commands between the mark and the seal
 */
record PositionMark(@Nullable ResumePoint point, long commandBytes) {
  static final int MAX_BYTES = 128;

  private static final String PREFIX = "POS:";
  private static final Pattern TEXT =
      Pattern.compile(PREFIX + "(\\d{1,18}):(\\d{1,9}):(\\d{1,18})(?::(\\p{XDigit}{40}))?");

  /** {@code before} is the point of the write before. */
  static byte[] encode(ResumePoint point, long commandBytes, @Nullable ResumePoint before) {
    String id = before != null && before.id().equals(point.id()) ? "" : ":" + point.id();
    String text =
        PREFIX + point.position().offset() + ":" + point.database() + ":" + commandBytes + id;
    return ("*2\r\n$4\r\nPING\r\n$" + text.length() + "\r\n" + text + "\r\n").getBytes(US_ASCII);
  }

  /** Returns null if the command is no mark. */
  static @Nullable PositionMark decode(Request command, @Nullable ResumePoint before) {
    if (command.size() != 2 || !command.is(0, "ping")) {
      return null;
    }
    Matcher parts = TEXT.matcher(command.excerpt(1, MAX_BYTES));
    if (!parts.matches()) {
      return null;
    }
    String id = parts.group(4) == null && before != null ? before.id() : parts.group(4);
    long offset = Long.parseLong(parts.group(1));
    int database = Integer.parseInt(parts.group(2));
    return new PositionMark(
        id == null ? null : new ResumePoint(new StreamPosition(id, offset), database),
        Long.parseLong(parts.group(3)));
  }
}
