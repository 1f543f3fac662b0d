package io.roostkv.server.resp;

import java.util.HexFormat;

/**
 * Splits a line as typed at a terminal into arguments, by Redis's quoting rules. Double quotes
 * allow C escapes and {@code \xHH}; single quotes allow only {@code \'}.
 *
 * <p>Unescaping never lengthens an argument, so it is done in place.
 */
final class InlineRequest {
  private final byte[] line;
  private final int end;
  private int in;
  private int out;

  private InlineRequest(byte[] line, int start, int end) {
    this.line = line;
    this.in = start;
    this.end = end;
  }

  static void split(Batch batch, int start, int end) throws ProtocolException {
    var request = new InlineRequest(batch.bytes, start, end);
    while (request.skipSpaces()) {
      int argument = request.in;
      request.readArgument();
      batch.addArgument(argument, request.out - argument);
    }
  }

  private boolean skipSpaces() {
    while (in < end && isSpace(line[in])) {
      in++;
    }
    return in < end;
  }

  private void readArgument() throws ProtocolException {
    out = in;
    while (in < end) {
      byte next = line[in++];
      if (next == '"' || next == '\'') {
        readQuoted(next);
        return;
      }
      if (next == ' ' || next == '\t' || next == '\r') {
        return;
      }
      line[out++] = next;
    }
  }

  private void readQuoted(byte quote) throws ProtocolException {
    while (in < end) {
      byte next = line[in++];
      if (next == quote) {
        if (in == end || isSpace(line[in])) {
          return;
        }
        break;
      }
      boolean escapes = next == '\\' && in < end && (quote == '"' || line[in] == '\'');
      line[out++] = escapes ? readEscape() : next;
    }
    throw new ProtocolException("unbalanced quotes in request");
  }

  private byte readEscape() {
    byte code = line[in++];
    if (code == 'x'
        && in + 1 < end
        && HexFormat.isHexDigit(line[in] & 0xff)
        && HexFormat.isHexDigit(line[in + 1] & 0xff)) {
      in += 2;
      return (byte)
          (16 * HexFormat.fromHexDigit(line[in - 2]) + HexFormat.fromHexDigit(line[in - 1]));
    }
    return switch (code) {
      case 'n' -> '\n';
      case 'r' -> '\r';
      case 't' -> '\t';
      case 'b' -> '\b';
      case 'a' -> 7;
      default -> code;
    };
  }

  private static boolean isSpace(byte next) {
    return next == ' ' || (next >= '\t' && next <= '\r');
  }
}
