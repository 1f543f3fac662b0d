package io.roostkv.server.script.lua;

import io.roostkv.server.resp.Doubles;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One run of {@code cjson.encode}. */
final class JsonEncoder {
  // By byte, what stands for it in a string, or null if it stands for itself.
  private static final @Nullable String[] ESCAPES =
      IntStream.range(0, 256).mapToObj(JsonEncoder::escapeOf).toArray(String[]::new);

  // With more decimal places than these, %g may use an exponent.
  private static final int MAX_PLAIN_PLACES = 4;

  private final JsonLibrary options;
  private final LuaStack stack;
  private final OutputBuffer out;
  private int depth;

  JsonEncoder(JsonLibrary options, LuaStack stack) {
    this.options = options;
    this.stack = stack;
    out = new OutputBuffer(stack);
  }

  int encode() {
    writeTop();
    out.pushTo(stack);
    return 1;
  }

  private void writeTop() {
    stack.step();
    switch (stack.type(-1)) {
      case NIL, LIGHT_USERDATA -> out.write("null");
      case BOOLEAN -> out.write(String.valueOf(stack.isTrue(-1)));
      case NUMBER -> writeNumber(stack.number(-1));
      case STRING -> writeString(stack.view(-1));
      case TABLE -> writeTable();
      default -> throw refusal(stack.type(-1), "type not supported");
    }
  }

  private void writeTable() {
    if (++depth > options.get(JsonLibrary.Option.ENCODE_MAX_DEPTH) || !stack.deepen()) {
      throw new LuaError("Cannot serialise, excessive nesting (" + depth + ")");
    }
    boolean isMarked = stack.isMarked(-1, JsonLibrary.ARRAY_MARK);
    long length = isMarked ? stack.length(-1) : arrayLength(TableShape.of(stack, -1));
    boolean isArray = isMarked || length > 0;
    out.write(isArray ? '[' : '{');
    if (isArray) {
      for (int i = 1; i <= length; i++) {
        out.write(i > 1 ? "," : "");
        stack.pushElement(-1, i);
        writeTop();
        stack.pop(1);
      }
    } else {
      int start = out.size();
      stack.forEachPair(
          -1,
          () -> {
            out.write(out.size() > start ? "," : "");
            writeKey();
            writeTop();
          });
    }
    out.write(isArray ? ']' : '}');
    depth--;
  }

  /**
   * The length of a table that is written as an array. It is 0 or less for a table that is written
   * as an object.
   */
  private long arrayLength(TableShape shape) {
    long ratio = options.get(JsonLibrary.Option.SPARSE_RATIO);
    if (ratio == 0
        || shape.highestIndex()
            <= Math.max(
                ratio * shape.pairs(), options.get(JsonLibrary.Option.SPARSE_SAFE_LENGTH))) {
      return shape.highestIndex();
    } else if (options.get(JsonLibrary.Option.ENCODE_SPARSE_ARRAY) == 0) {
      throw refusal(LuaType.TABLE, "excessively sparse array");
    }
    return -1;
  }

  private void writeKey() {
    LuaType type = stack.type(-2);
    if (type == LuaType.STRING) {
      writeString(stack.view(-2));
    } else if (type == LuaType.NUMBER) {
      out.write('"');
      writeNumber(stack.number(-2));
      out.write('"');
    } else {
      throw refusal(type, "table key must be a number or string");
    }
    out.write(':');
  }

  private void writeNumber(double number) {
    int invalid =
        Double.isFinite(number) ? 1 : options.get(JsonLibrary.Option.ENCODE_INVALID_NUMBERS);
    if (invalid == 0) {
      throw refusal(LuaType.NUMBER, "must not be NaN or Inf");
    }
    int digits = options.get(JsonLibrary.Option.ENCODE_NUMBER_PRECISION);
    if (invalid == 2 || Double.isNaN(number)) {
      out.write(invalid == 2 ? "null" : "nan");
    } else if (!writeShortDecimal(number, digits)) {
      out.write(Doubles.format(number, digits));
    }
  }

  /** Writes a number such as 12 or -0.25 if it is one, which needs no rounding. */
  private boolean writeShortDecimal(double number, int digits) {
    double magnitude = Math.abs(number);
    for (int places = 0; places <= MAX_PLAIN_PLACES && magnitude > 0; places++) {
      double scale = JsonDecoder.powerOfTen(places);
      double scaled = Math.rint(magnitude * scale);
      if (scaled < JsonDecoder.powerOfTen(digits) && scaled / scale == magnitude) {
        out.write(number < 0 ? "-" : "");
        out.writeDecimal((long) magnitude);
        out.write(places > 0 ? "." : "");
        for (long unit = (long) scale / 10; unit > 0; unit /= 10) {
          out.write('0' + (int) ((long) scaled / unit % 10));
        }
        return true;
      }
    }
    return false;
  }

  private void writeString(ByteBuffer text) {
    out.write('"');
    int written = 0;
    for (int at = 0; at < text.limit(); at++) {
      String escape = ESCAPES[text.get(at) & 0xff];
      if (escape != null) {
        stack.step();
        out.write(text, written, at - written);
        out.write(escape);
        written = at + 1;
      }
    }
    stack.spend(text.limit());
    out.write(text, written, text.limit() - written);
    out.write('"');
  }

  private static @Nullable String escapeOf(int next) {
    int letter = JsonDecoder.ESCAPED.indexOf(next);
    if (letter >= 0) {
      return "\\" + JsonDecoder.ESCAPES.charAt(letter);
    }
    return next < ' ' || next == Byte.MAX_VALUE
        ? "\\u00" + HexFormat.of().toHexDigits((byte) next)
        : null;
  }

  private static LuaError refusal(LuaType type, String reason) {
    return new LuaError("Cannot serialise " + type.label() + ": " + reason);
  }
}
