package io.roostkv.server.script.lua;

import io.roostkv.server.resp.Doubles;
import java.nio.ByteBuffer;
import java.util.HexFormat;

/** One run of {@code cjson.encode}. */
final class JsonEncoder {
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
    out.write(
        invalid == 2
            ? "null"
            : Double.isNaN(number)
                ? "nan"
                : Doubles.format(number, options.get(JsonLibrary.Option.ENCODE_NUMBER_PRECISION)));
  }

  private void writeString(ByteBuffer text) {
    out.write('"');
    while (text.hasRemaining()) {
      stack.spend(1);
      int next = text.get() & 0xff;
      int escape = JsonDecoder.ESCAPED.indexOf(next);
      if (escape >= 0) {
        out.write('\\');
        out.write(JsonDecoder.ESCAPES.charAt(escape));
      } else if (next < ' ' || next == Byte.MAX_VALUE) {
        out.write("\\u00" + HexFormat.of().toHexDigits((byte) next));
      } else {
        out.write(next);
      }
    }
    out.write('"');
  }

  private static LuaError refusal(LuaType type, String reason) {
    return new LuaError("Cannot serialise " + type.label() + ": " + reason);
  }
}
