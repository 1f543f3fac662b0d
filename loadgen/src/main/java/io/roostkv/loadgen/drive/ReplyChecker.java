package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.roostkv.hashing.Bits;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.server.tools.Toolkit;
import java.io.IOException;
import java.util.Arrays;

/** Reads one connection's replies, and judges each against the request that it answers. */
final class ReplyChecker {
  /** What {@link #check} found. */
  enum Verdict {
    INCOMPLETE,
    ANSWERED,
    MISSED
  }

  private static final int MAX_LINE_BYTES = 64 << 10;
  private static final int CRLF_BYTES = 2;

  private final LoadProfile profile;
  private final ErrorCounts errors;
  private byte[] bytes = new byte[1024];
  private int position;
  private int end;

  ReplyChecker(LoadProfile profile, ErrorCounts errors) {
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
   * Takes the next reply if it has all arrived.
   *
   * @throws IOException if the bytes are not a possible reply to GET, SET or DEL, after which the
   *     connection cannot be parsed any further
   */
  Verdict check(Op op, long valueWord) throws IOException {
    int start = position;
    int lineEnd = start;
    while (lineEnd < end && bytes[lineEnd] != '\r') {
      lineEnd++;
    }
    if (lineEnd + CRLF_BYTES > end && lineEnd - start <= MAX_LINE_BYTES) {
      return Verdict.INCOMPLETE;
    }
    int body = lineEnd + CRLF_BYTES;
    byte type = bytes[start];
    if (type == '*' && body <= end && profile.dialect() == CommandSet.MGET) {
      position = body;
      return check(op, valueWord);
    }
    if (body > end || (type != '$' && type != '+' && type != ':' && type != '-')) {
      throw new IOException("the answer is not a reply to " + op.command());
    }
    int length = type == '$' ? bulkLength(start + 1, lineEnd) : -1;
    int next = length < 0 ? body : body + length + CRLF_BYTES;
    if (next > end) {
      return Verdict.INCOMPLETE;
    }
    position = next;
    boolean isGet = op != Op.SET && op != Op.DEL;
    if (type == '$' && isGet) {
      return checkValue(op, valueWord, body, length);
    } else if (type == '-') {
      errors.error(text(start + 1, lineEnd));
    } else if (isGet || !acknowledges(op, start, lineEnd)) {
      errors.wrong(op.command() + " got " + text(start, lineEnd));
    }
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
    boolean rightLength = length == profile.valueBytes() || op != Op.GET_PRESENT;
    boolean foreign = op == Op.GET_FOREIGN && !Values.isOurs(bytes, at, length);
    if (!foreign && !(rightLength && Values.matches(word, bytes, at, length))) {
      errors.wrong("GET got a value that was not set for its key");
    }
    return Verdict.ANSWERED;
  }

  private boolean acknowledges(Op op, int start, int lineEnd) {
    long line = Bits.partialWord(bytes, start, Math.min(4, lineEnd - start));
    return (op == Op.SET && profile.dialect() != CommandSet.HASHES)
        ? line == ('+' | 'O' << 8 | 'K' << 16)
        : line == (':' | '0' << 8) || line == (':' | '1' << 8);
  }

  private int bulkLength(int from, int to) throws IOException {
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
