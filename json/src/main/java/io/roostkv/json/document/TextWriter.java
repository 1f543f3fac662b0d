package io.roostkv.json.document;

import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.ReplyWriter;
import java.util.Arrays;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes JSON text in pieces, so that a long one is never on the heap as a whole. */
public final class TextWriter {
  private static final int PIECE_BYTES = 64 << 10;
  private static final String HEX_DIGITS = "0123456789abcdef";

  /** What JSON.GET puts before each level of a line, after each line, and after each name. */
  @SuppressWarnings("ArrayRecordComponent") // Styles are never compared.
  public record Style(byte[] indent, byte[] newline, byte[] space) {
    public static final Style MINIFIED = new Style(new byte[0], new byte[0], new byte[0]);
  }

  /** A text that can be written any number of times. */
  public record Text(Style style, Consumer<TextWriter> body) {
    void writeTo(ReplyWriter.Sink sink) {
      var out = new TextWriter(style, sink);
      body.accept(out);
      out.flush();
    }

    public byte[] toArray() {
      var text = new Buffer();
      writeTo((bytes, length) -> text.append(bytes, 0, length));
      return text.toArray();
    }

    /**
     * Finds the length. A text of one piece is kept, and a longer one will be written again.
     *
     * @throws CommandException as soon as it is known to be longer than {@code maxBytes}
     */
    public Measured measure(long maxBytes) {
      var measured = new Measured(this);
      writeTo(
          (bytes, length) -> {
            measured.whole = measured.length == 0 ? Arrays.copyOf(bytes, length) : null;
            measured.length += length;
            if (measured.length > maxBytes) {
              throw new CommandException("ERR the reply would be longer than proto-max-bulk-len");
            }
          });
      return measured;
    }
  }

  /** A text whose length is known, as a reply and an RDB string need it to be. */
  public static final class Measured {
    private final Text text;
    private byte @Nullable [] whole;
    private long length;

    private Measured(Text text) {
      this.text = text;
    }

    public long length() {
      return length;
    }

    public void writeTo(ReplyWriter.Sink sink) {
      if (whole != null) {
        sink.accept(whole, whole.length);
      } else {
        text.writeTo(sink);
      }
    }

    public void replyTo(ReplyWriter reply) {
      reply.bulk(length, this::writeTo);
    }
  }

  private final Style style;
  private final ReplyWriter.Sink sink;
  private final Buffer piece = new Buffer();
  private int level;

  private TextWriter(Style style, ReplyWriter.Sink sink) {
    this.style = style;
    this.sink = sink;
  }

  public static Text minified(JsonNode value) {
    return new Text(Style.MINIFIED, out -> out.value(value));
  }

  public void value(JsonNode value) {
    switch (value.kind()) {
      case NULL -> ascii("null");
      case BOOLEAN -> ascii(value.booleanValue() ? "true" : "false");
      case INTEGER ->
          ascii(
              value.isLong()
                  ? Long.toString(value.longValue())
                  : Long.toUnsignedString(value.longValue()));
      case NUMBER -> ascii(NumberText.of(value.doubleValue()));
      case STRING -> string(value);
      case ARRAY -> array(value.elements());
      case OBJECT ->
          object(
              value.members(),
              member -> {
                name(member.name().stringBytes());
                value(member.value());
              });
    }
  }

  public void array(Iterable<JsonNode> elements) {
    container('[', elements, this::value, ']');
  }

  /** Writes an object. {@code member} must write a {@link #name} and then a value. */
  public <T> void object(Iterable<T> members, Consumer<T> member) {
    container('{', members, member, '}');
  }

  public void name(byte[] name) {
    string(name);
    piece.append(':');
    raw(style.space);
  }

  public void string(byte[] utf8) {
    piece.append('"');
    escaped(utf8);
    piece.append('"');
  }

  private void string(JsonNode string) {
    piece.append('"');
    string.fragments().forEach(fragment -> escaped(fragment.stringBytes()));
    piece.append('"');
  }

  private <T> void container(char open, Iterable<T> items, Consumer<T> writeItem, char close) {
    piece.append(open);
    level++;
    boolean isEmpty = true;
    for (T item : items) {
      if (!isEmpty) {
        piece.append(',');
      }
      isEmpty = false;
      newLine();
      writeItem.accept(item);
    }
    level--;
    if (!isEmpty) {
      newLine();
    }
    piece.append(close);
  }

  private void newLine() {
    raw(style.newline);
    for (int i = 0; i < level && style.indent.length > 0; i++) {
      raw(style.indent);
    }
  }

  private void escaped(byte[] utf8) {
    int plainFrom = 0;
    for (int at = 0; at < utf8.length; at++) {
      byte next = utf8[at];
      if (next == '"' || next == '\\' || (next >= 0 && next < ' ')) {
        piece.append(utf8, plainFrom, at - plainFrom);
        plainFrom = at + 1;
        int named = "\"\\\b\f\n\r\t".indexOf(next);
        ascii(
            named >= 0
                ? "\\" + "\"\\bfnrt".charAt(named)
                : "\\u00" + HEX_DIGITS.charAt(next >> 4) + HEX_DIGITS.charAt(next & 0xF));
      }
    }
    piece.append(utf8, plainFrom, utf8.length - plainFrom);
    flushIfFull();
  }

  private void ascii(String text) {
    for (int at = 0; at < text.length(); at++) {
      piece.append(text.charAt(at));
    }
  }

  private void raw(byte[] bytes) {
    piece.append(bytes, 0, bytes.length);
    flushIfFull();
  }

  private void flushIfFull() {
    if (piece.size() >= PIECE_BYTES) {
      flush();
    }
  }

  private void flush() {
    if (piece.size() > 0) {
      sink.accept(piece.array(), piece.size());
      piece.clear();
    }
  }
}
