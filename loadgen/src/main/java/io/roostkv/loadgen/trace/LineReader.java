package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Predicate;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Reads the non-blank lines of a text file. Unless an encoding is given or a byte-order mark states
 * one, the file must be UTF-8. Any line ending will do.
 */
final class LineReader {
  private static final int MAX_LINE_CHARS = 16 << 20;
  private static final int MAX_VOTING_LINES = 100;
  private static final int DECISIVE_LEAD = 4;
  private static final char UNDECODABLE = '\uffff';

  private final String name;
  private final Reader reader;
  private final Charset charset;
  private final boolean raw;
  private final char[] buffer = new char[1 << 16];
  private final List<Line> peeked = new ArrayList<>();
  private int position;
  private int end;
  private long number;
  private boolean afterReturn;

  /** A line, numbered from 1. */
  record Line(long number, String text) {}

  LineReader(String name, InputStream file, @Nullable String encoding) throws IOException {
    this.name = name;
    InputStream buffered = new BufferedInputStream(file);
    if (start(buffered).startsWith("504b0304")) {
      throw new IllegalArgumentException(
          name + " is a zip archive or a spreadsheet: save it as CSV");
    }
    raw = "bytes".equalsIgnoreCase(encoding);
    // The mark stays in the stream, so that --encoding bytes sees the whole file.
    BOMInputStream in =
        BOMInputStream.builder()
            .setInputStream(buffered)
            .setInclude(true)
            .setByteOrderMarks(
                ByteOrderMark.UTF_16LE,
                ByteOrderMark.UTF_16BE,
                ByteOrderMark.UTF_32LE,
                ByteOrderMark.UTF_32BE)
            .get();
    charset =
        raw
            ? ISO_8859_1
            : named(encoding != null ? encoding : in.hasBOM() ? in.getBOMCharsetName() : "UTF-8");
    reader =
        new InputStreamReader(
            in,
            charset
                .newDecoder()
                .onMalformedInput(CodingErrorAction.REPLACE)
                .onUnmappableCharacter(CodingErrorAction.REPLACE)
                .replaceWith("" + UNDECODABLE));
  }

  /** The next line that is not blank, or null at the end. */
  @Nullable Line next() throws IOException {
    return peeked.isEmpty() ? read() : peeked.remove(0);
  }

  /** The line that is {@code ahead} after the next, without taking any. */
  @Nullable Line peek(int ahead) throws IOException {
    for (Line line; peeked.size() <= ahead && (line = read()) != null; ) {
      peeked.add(line);
    }
    return ahead < peeked.size() ? peeked.get(ahead) : null;
  }

  /** How many of the first lines are of some kind, and how many were looked at. */
  record Vote(int matching, int seen) {
    boolean isMajority() {
      return matching > 0 && 2 * matching >= seen;
    }
  }

  /**
   * Looks at the first lines without taking any. It stops once the answer is clear, or is yes and
   * no more has arrived, so that a live capture can be piped in.
   */
  Vote vote(Predicate<String> isOfKind) throws IOException {
    int matching = 0;
    int seen = 0;
    for (Line line;
        seen < MAX_VOTING_LINES
            && 2 * matching - seen < DECISIVE_LEAD
            && (line = peek(seen)) != null;
        seen++) {
      matching += isOfKind.test(line.text()) ? 1 : 0;
      var soFar = new Vote(matching, seen + 1);
      if (soFar.isMajority() && seen + 1 == peeked.size() && position == end && !reader.ready()) {
        return soFar;
      }
    }
    return new Vote(matching, seen);
  }

  /**
   * A key's bytes: its UTF-8 whatever the file's encoding, or with {@code --encoding bytes} the
   * file's own bytes.
   */
  byte[] bytesOf(String text) {
    return text.getBytes(raw ? ISO_8859_1 : UTF_8);
  }

  IllegalArgumentException parseError(long line, String cause) {
    return new IllegalArgumentException(name + ", line " + line + ": " + cause);
  }

  private @Nullable Line read() throws IOException {
    for (String text; (text = readAny()) != null; ) {
      if (text.indexOf(UNDECODABLE) >= 0) {
        throw parseError(
            number,
            "not valid "
                + charset
                + "; name the file's --encoding, such as windows-1252, or give --encoding bytes");
      }
      if (!raw && text.indexOf('\0') >= 0 && charset.equals(UTF_8)) {
        throw parseError(
            number,
            "has a NUL byte; name the file's --encoding, such as utf-16le, or give --encoding bytes");
      }
      // Concatenated files have a byte-order mark at the start of each part, and DOS ends a file
      // with ^Z.
      text = text.startsWith("\ufeff") ? text.substring(1) : text;
      if (!text.isBlank() && !text.equals("\u001a")) {
        return new Line(number, text);
      }
    }
    return null;
  }

  private @Nullable String readAny() throws IOException {
    var line = new StringBuilder();
    number++;
    while (position < end || fill()) {
      char next = buffer[position++];
      boolean secondHalfOfBreak = afterReturn && next == '\n';
      afterReturn = next == '\r';
      if (next != '\r' && next != '\n') {
        line.append(next);
      } else if (!secondHalfOfBreak) {
        return line.toString();
      }
      if (line.length() > MAX_LINE_CHARS) {
        throw parseError(number, "a line is limited to " + MAX_LINE_CHARS + " characters");
      }
    }
    return line.isEmpty() ? null : line.toString();
  }

  private boolean fill() throws IOException {
    position = 0;
    end = Math.max(0, reader.read(buffer));
    return end > 0;
  }

  /** The first four bytes in hexadecimal, left unread. */
  static String start(InputStream in) throws IOException {
    in.mark(4);
    String start = HexFormat.of().formatHex(in.readNBytes(4));
    in.reset();
    return start;
  }

  private static Charset named(String encoding) {
    try {
      return Charset.forName(encoding);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "unknown encoding '" + encoding + "': try utf-8, utf-16le, windows-1252 or bytes", e);
    }
  }
}
