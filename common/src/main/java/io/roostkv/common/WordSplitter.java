package io.roostkv.common;

import java.util.HexFormat;

/**
 * Splits a line as typed at a terminal into words, by Redis's quoting rules. Double quotes allow C
 * escapes and {@code \xHH}; single quotes allow only {@code \'}.
 *
 * <p>Unescaping never lengthens a word, so it is done in place.
 */
public final class WordSplitter {
  /** Takes a word, which is a range of the line. */
  @FunctionalInterface
  public interface Words {
    void add(int offset, int length);
  }

  private final byte[] line;
  private final int end;
  private int in;
  private int out;

  private WordSplitter(byte[] line, int start, int end) {
    this.line = line;
    this.in = start;
    this.end = end;
  }

  /**
   * Gives {@code words} each word from {@code start} to {@code end}, and tells whether the quotes
   * balance.
   */
  public static boolean split(byte[] line, int start, int end, Words words) {
    var splitter = new WordSplitter(line, start, end);
    while (splitter.skipSpaces()) {
      int word = splitter.in;
      if (!splitter.readWord()) {
        return false;
      }
      words.add(word, splitter.out - word);
    }
    return true;
  }

  private boolean skipSpaces() {
    while (in < end && isSpace(line[in])) {
      in++;
    }
    return in < end;
  }

  private boolean readWord() {
    out = in;
    while (in < end) {
      byte next = line[in++];
      if (next == '"' || next == '\'') {
        return readQuoted(next);
      }
      if (next == ' ' || next == '\t' || next == '\r' || next == '\n') {
        break;
      }
      line[out++] = next;
    }
    return true;
  }

  /** Tells whether the quote is closed, with a space or the end of the line after it. */
  private boolean readQuoted(byte quote) {
    while (in < end) {
      byte next = line[in++];
      if (next == quote) {
        return in == end || isSpace(line[in]);
      }
      boolean escapes = next == '\\' && in < end && (quote == '"' || line[in] == '\'');
      line[out++] = escapes ? readEscape() : next;
    }
    return false;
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
