package io.roostkv.server.script.lua;

import static java.nio.ByteOrder.BIG_ENDIAN;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Map;

/** {@code cmsgpack}: MessagePack as Redis has it, which is without binary and extension types. */
final class MessagePackLibrary {
  static final Map<String, Object> FUNCTIONS =
      Map.of(
          "_NAME",
          "cmsgpack",
          "_VERSION",
          "lua-cmsgpack 0.4.0",
          "pack",
          (LuaFunction) MessagePackLibrary::pack,
          "unpack",
          (LuaFunction) stack -> unpackAll(new Parameters(stack, "unpack")),
          "unpack_one",
          (LuaFunction) stack -> unpackSome(new Parameters(stack, "unpack_one"), 1, 2),
          "unpack_limit",
          (LuaFunction)
              stack -> {
                var given = new Parameters(stack, "unpack_limit");
                return unpackSome(given, (long) given.number(2), 3);
              });

  private static final int MAX_PACKED_DEPTH = 16;
  private static final int NIL = 0xc0;
  private static final int FALSE = 0xc2;
  private static final int TRUE = 0xc3;
  private static final int FLOAT_32 = 0xca;
  private static final int FLOAT_64 = 0xcb;

  // The first of each run of codes, whose numbers or lengths double in width from one to the next.
  private static final int UINT_8 = 0xcc;
  private static final int INT_8 = 0xd0;
  private static final int STRING_8 = 0xd9;
  private static final int ARRAY_16 = 0xdc;
  private static final int MAP_16 = 0xde;

  // Codes whose low bits are a length.
  private static final int SHORT_MAP = 0x80;
  private static final int SHORT_ARRAY = 0x90;
  private static final int SHORT_STRING = 0xa0;
  private static final int SHORT_NEGATIVE = 0xe0;

  private MessagePackLibrary() {}

  private static int pack(LuaStack stack) {
    int count = stack.size();
    new Parameters(stack, "pack").require(count > 0, 0, "MessagePack pack needs input.");
    var out = new OutputBuffer(stack);
    for (int i = 1; i <= count; i++) {
      write(stack, i, 0, out);
    }
    out.pushTo(stack);
    return 1;
  }

  private static void write(LuaStack stack, int index, int depth, OutputBuffer out) {
    stack.step();
    LuaType type = stack.type(index);
    if (type == LuaType.BOOLEAN) {
      out.write(stack.isTrue(index) ? TRUE : FALSE);
    } else if (type == LuaType.NUMBER) {
      writeNumber(stack.number(index), out);
    } else if (type == LuaType.STRING) {
      ByteBuffer text = stack.view(index);
      writeLength(text.limit(), SHORT_STRING, 32, STRING_8, 1, out);
      stack.spend(text.limit());
      out.write(text, 0, text.limit());
    } else if (type == LuaType.TABLE && depth < MAX_PACKED_DEPTH) {
      writeTable(stack, index, depth + 1, out);
    } else {
      out.write(NIL);
    }
  }

  private static void writeTable(LuaStack stack, int table, int depth, OutputBuffer out) {
    TableShape shape = TableShape.of(stack, table);
    if (shape.highestIndex() == shape.pairs()) {
      writeLength(shape.pairs(), SHORT_ARRAY, 16, ARRAY_16, 2, out);
      for (int i = 1; i <= shape.pairs(); i++) {
        stack.pushElement(table, i);
        write(stack, -1, depth, out);
        stack.pop(1);
      }
    } else {
      writeLength(shape.pairs(), SHORT_MAP, 16, MAP_16, 2, out);
      stack.forEachPair(
          table,
          () -> {
            write(stack, -2, depth, out);
            write(stack, -1, depth, out);
          });
    }
  }

  private static void writeNumber(double number, OutputBuffer out) {
    long whole = (long) number;
    if ((double) whole != number || number == 0x1p63) {
      boolean isFloat = (float) number == number;
      out.write(isFloat ? FLOAT_32 : FLOAT_64);
      out.write(
          isFloat ? Float.floatToRawIntBits((float) number) : Double.doubleToRawLongBits(number),
          isFloat ? Float.BYTES : Double.BYTES,
          BIG_ENDIAN);
    } else if (whole >= (byte) SHORT_NEGATIVE && whole <= Byte.MAX_VALUE) {
      out.write((int) whole);
    } else {
      writeWide(whole, whole < 0 ? INT_8 : UINT_8, 1, out);
    }
  }

  private static void writeLength(
      int length, int shortCode, int shortLimit, int wideCode, int width, OutputBuffer out) {
    if (length < shortLimit) {
      out.write(shortCode | length);
    } else {
      writeWide(length, wideCode, width, out);
    }
  }

  /** Writes a number with the first code from {@code code} on whose width can hold it. */
  private static void writeWide(long number, int code, int width, OutputBuffer out) {
    int bits =
        Long.SIZE - Long.numberOfLeadingZeros(number < 0 ? ~number : number) + (number < 0 ? 1 : 0);
    for (; width * Byte.SIZE < bits; width *= 2) {
      code++;
    }
    out.write(code);
    out.write(number, width, BIG_ENDIAN);
  }

  private static int unpackAll(Parameters given) {
    return read(given.stack(), given.string(1), Long.MAX_VALUE);
  }

  /** The first result is the offset of what remains, or -1 if nothing does. */
  private static int unpackSome(Parameters given, long limit, int offsetAt) {
    ByteBuffer in = given.string(1);
    long offset = given.integer(offsetAt, 0);
    if (offset < 0 || limit < 0) {
      throw new LuaError(
          "Invalid request to unpack with offset of %s and limit of %s."
              .formatted(offset, in.limit()));
    } else if (offset > in.limit()) {
      throw new LuaError(
          "Start offset " + offset + " greater than input length " + in.limit() + ".");
    } else if (offset == 0 && limit == 0) {
      return unpackAll(given);
    }
    int count = read(given.stack(), in.position((int) offset), limit);
    given.stack().push(in.hasRemaining() ? in.position() : -1);
    given.stack().moveDown(count);
    return count + 1;
  }

  private static int read(LuaStack stack, ByteBuffer in, long limit) {
    int count = 0;
    try {
      for (; count < limit && in.hasRemaining(); count++) {
        read(stack, in);
      }
    } catch (BufferUnderflowException e) {
      throw new LuaError("Missing bytes in input.");
    }
    return count;
  }

  private static void read(LuaStack stack, ByteBuffer in) {
    LuaError.raiseIf(
        !stack.deepen(),
        "stack overflow (too many return values at once; use unpack_one or unpack_limit instead.)");
    stack.step();
    int code = in.get() & 0xff;
    if (code < SHORT_MAP || code >= SHORT_NEGATIVE) {
      stack.push((byte) code);
    } else if (code < SHORT_ARRAY) {
      readMap(stack, in, code - SHORT_MAP);
    } else if (code < SHORT_STRING) {
      readArray(stack, in, code - SHORT_ARRAY);
    } else if (code < NIL) {
      readString(stack, in, code - SHORT_STRING);
    } else {
      switch (code) {
        case NIL -> stack.pushNil();
        case FALSE, TRUE -> stack.push(code == TRUE);
        case FLOAT_32 -> stack.push(in.getFloat());
        case FLOAT_64 -> stack.push(in.getDouble());
        case UINT_8, UINT_8 + 1, UINT_8 + 2, UINT_8 + 3 ->
            // As in Redis, the highest numbers wrap round.
            stack.push((double) OutputBuffer.read(in, 1 << (code - UINT_8), BIG_ENDIAN));
        case INT_8 -> stack.push(in.get());
        case INT_8 + 1 -> stack.push(in.getShort());
        case INT_8 + 2 -> stack.push(in.getInt());
        case INT_8 + 3 -> stack.push((double) in.getLong());
        case STRING_8, STRING_8 + 1, STRING_8 + 2 ->
            readString(stack, in, OutputBuffer.read(in, 1 << (code - STRING_8), BIG_ENDIAN));
        case ARRAY_16, ARRAY_16 + 1 ->
            readArray(stack, in, OutputBuffer.read(in, 2 << (code - ARRAY_16), BIG_ENDIAN));
        case MAP_16, MAP_16 + 1 ->
            readMap(stack, in, OutputBuffer.read(in, 2 << (code - MAP_16), BIG_ENDIAN));
        default -> throw new LuaError("Bad data format in input.");
      }
    }
  }

  private static void readString(LuaStack stack, ByteBuffer in, long length) {
    if (length > in.remaining()) {
      throw new BufferUnderflowException();
    }
    stack.push(in, in.position(), (int) length);
    in.position(in.position() + (int) length);
  }

  private static void readArray(LuaStack stack, ByteBuffer in, long length) {
    stack.pushTable(0);
    for (long i = 1; i <= length; i++) {
      read(stack, in);
      stack.setElement(-2, (int) i);
    }
  }

  private static void readMap(LuaStack stack, ByteBuffer in, long pairs) {
    stack.pushTable(0);
    for (long i = 0; i < pairs; i++) {
      read(stack, in);
      read(stack, in);
      stack.setPair();
    }
  }
}
