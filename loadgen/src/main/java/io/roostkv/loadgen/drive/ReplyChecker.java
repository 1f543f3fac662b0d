package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.roostkv.hashing.Bits;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.server.tools.Toolkit;
import java.io.IOException;
import java.util.Arrays;
import java.util.function.Predicate;

/** Reads one connection's replies, and judges each against the request that it answers. */
final class ReplyChecker {
  /** What {@link #check} found. */
  enum Verdict {
    INCOMPLETE,
    ANSWERED,
    /** A read has found a value. */
    HIT,
    MISSED,
    /** A cluster's node has not run the request, and named another. */
    REDIRECTED
  }

  static final byte[] ANY_START = {};

  private static final int MAX_LINE_BYTES = 64 << 10;
  private static final int CRLF_BYTES = 2;
  private static final int NOT_YET = -1;

  private final LoadProfile profile;
  private final ErrorCounts errors;
  private final Predicate<String> takesRedirect;
  private byte[] bytes = new byte[1024];
  private int position;
  private int end;
  // In a reply that may be of any shape: the elements that are still to come, and the verdict so
  // far.
  private long elementsDue;
  private Verdict verdict = Verdict.ANSWERED;

  /** An error reply is not counted if {@code takesRedirect} returns true for it. */
  ReplyChecker(LoadProfile profile, ErrorCounts errors, Predicate<String> takesRedirect) {
    this.takesRedirect = takesRedirect;
    this.profile = profile;
    this.errors = errors;
  }

  void feed(ByteBuf input) {
    int arriving = input.readableBytes();
    int kept = end - position;
    if (position > 0) {
      System.arraycopy(bytes, position, bytes, 0, kept);
    }
    if (kept + arriving > bytes.length) {
      bytes = Arrays.copyOf(bytes, (kept + arriving) / 2 * 3 + 2);
    }
    input.readBytes(bytes, kept, arriving);
    position = 0;
    end = kept + arriving;
  }

  boolean hasBytes() {
    return position < end;
  }

  /**
   * Takes the reply to a GET, SET or DEL if it has all arrived.
   *
   * @throws IOException if the bytes are not a possible reply, after which the connection cannot be
   *     parsed any further
   */
  Verdict check(Op op, long valueWord) throws IOException {

    int start = position;
    int lineEnd = lineEnd();
    if (lineEnd == NOT_YET) {
      return Verdict.INCOMPLETE;
    }
    int body = lineEnd + CRLF_BYTES;
    byte type = bytes[start];
    if (type == '*' && profile.dialect() == CommandSet.MGET) {
      position = body;
      return check(op, valueWord);
    }
    if (type != '$' && type != '+' && type != ':' && type != '-' && type != '_') {
      throw new IOException("the answer is not a reply to " + op.command());
    }
    int length = type == '$' ? length(start + 1, lineEnd) : -1;
    int next = length < 0 ? body : body + length + CRLF_BYTES;
    if (next > end) {
      return Verdict.INCOMPLETE;
    }
    position = next;
    boolean isString = type == '$' || type == '_';
    if (isString && op.isGet()) {
      return checkValue(op, valueWord, body, length);
    } else if (type == '-') {
      return checkError(text(start + 1, lineEnd));
    } else if (isString
        ? length >= 0 || op == Op.SET || op == Op.DEL
        : op.isGet() || !acknowledges(op, start, lineEnd)) {
      errors.wrong(op.command() + " got " + text(start, lineEnd));
    }
    return Verdict.ANSWERED;
  }

  /**
   * Takes as much of a reply of any shape as has arrived, and counts the errors in it. A string
   * counts as a hit, and nil as a miss.
   *
   * @param start what its first line, with the line end, must start with
   */
  Verdict checkAny(byte[] start) throws IOException {
    for (int lineEnd; (lineEnd = lineEnd()) != NOT_YET; ) {
      byte type = bytes[position];
      if ("$=!*~%|+-:_,#(".indexOf(type) < 0) {
        throw new IOException("the answer is not a reply in RESP");
      }
      boolean hasBody = type == '$' || type == '=' || type == '!';
      boolean isAggregate = type == '*' || type == '~' || type == '%' || type == '|';
      int length = hasBody || isAggregate ? length(position + 1, lineEnd) : 0;
      int next = lineEnd + CRLF_BYTES + (hasBody && length >= 0 ? length + CRLF_BYTES : 0);
      if (next > end) {
        break;
      }
      if (type == '-' || type == '!') {
        String error = text(type == '-' ? position + 1 : lineEnd + CRLF_BYTES, next - CRLF_BYTES);
        if (elementsDue == 0) {
          position = next;
          return checkError(error);
        }
        errors.error(error);
      }
      if (elementsDue == 0) {
        int compared = Math.min(position + start.length, lineEnd + CRLF_BYTES);
        if (!Arrays.equals(bytes, position, compared, start, 0, start.length)) {
          errors.wrong(
              "a command got "
                  + text(position, lineEnd)
                  + " instead of "
                  + new String(start, ISO_8859_1).strip());
        }
        elementsDue = 1;
        verdict =
            type == '_' || length < 0
                ? Verdict.MISSED
                : type == '$' ? Verdict.HIT : Verdict.ANSWERED;
      }
      position = next;
      // An attribute is a map that comes before an element, and is not one itself.
      elementsDue +=
          (isAggregate ? Math.max(0, length) * (type == '%' || type == '|' ? 2L : 1L) : 0)
              - (type == '|' ? 0 : 1);
      if (elementsDue == 0) {
        return verdict;
      }
    }
    return Verdict.INCOMPLETE;
  }

  /** Where the line at the position ends, or {@link #NOT_YET}. */
  private int lineEnd() throws IOException {
    int at = position;
    while (at < end && bytes[at] != '\r') {
      at++;
    }
    if (at + CRLF_BYTES <= end) {
      return at;
    } else if (at - position > MAX_LINE_BYTES) {
      throw new IOException("the answer is not a reply in RESP");
    }
    return NOT_YET;
  }

  private Verdict checkError(String error) {
    if (takesRedirect.test(error)) {
      return Verdict.REDIRECTED;
    }
    errors.error(error);
    return Verdict.ANSWERED;
  }

  private Verdict checkValue(Op op, long word, int at, int length) {
    if (length < 0) {
      if (op == Op.GET_PRESENT && !profile.allowMisses()) {
        errors.missing();
      }
      return Verdict.MISSED;
    }
    // A key that this run has not set may be left from an earlier run with another value size.
    boolean rightLength = op != Op.GET_PRESENT || profile.valueSizes().contains(length);
    boolean foreign = op == Op.GET_FOREIGN && !Values.isOurs(bytes, at, length);
    if (!foreign && !(rightLength && Values.matches(word, bytes, at, length))) {
      errors.wrong("GET got a value that was not set for its key");
    }
    return Verdict.HIT;
  }

  private boolean acknowledges(Op op, int start, int lineEnd) {
    long line = Bits.partialWord(bytes, start, Math.min(4, lineEnd - start));
    return (op.isSet() && profile.dialect() != CommandSet.HASHES)
        ? line == ('+' | 'O' << 8 | 'K' << 16)
        : line == (':' | '0' << 8) || line == (':' | '1' << 8);
  }

  private int length(int from, int to) throws IOException {
    try {
      long length = Toolkit.parseDecimal(bytes, from, to - from);
      if (length >= -1 && length <= Toolkit.MAX_BULK_BYTES) {
        return (int) length;
      }
    } catch (NumberFormatException e) {
      // Refused below.
    }
    throw new IOException("a reply has an invalid length");
  }

  private String text(int from, int to) {
    return new String(bytes, from, to - from, ISO_8859_1);
  }
}
