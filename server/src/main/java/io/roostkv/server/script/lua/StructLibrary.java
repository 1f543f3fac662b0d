package io.roostkv.server.script.lua;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Map;
import java.util.stream.IntStream;

/**
 * {@code struct}: values packed as in a C structure on a 64-bit, little-endian machine. An instance
 * walks through one format.
 */
final class StructLibrary {
  static final Map<String, Object> FUNCTIONS =
      Map.of(
          "pack",
          (LuaFunction) StructLibrary::pack,
          "unpack",
          (LuaFunction) StructLibrary::unpack,
          "size",
          (LuaFunction) StructLibrary::size);

  private static final String INTEGERS = "bBhHlLTiI";
  private static final int MAX_INTEGER_BYTES = 32;

  private final Parameters given;
  private final ByteBuffer format;
  private ByteOrder order = ByteOrder.LITTLE_ENDIAN;
  private int alignment = 1;
  private char option;
  private int width;

  private StructLibrary(LuaStack stack, String function) {
    given = new Parameters(stack, function);
    format = given.string(1);
  }

  private static int pack(LuaStack stack) {
    var struct = new StructLibrary(stack, "pack");
    var out = new OutputBuffer(stack);
    int argument = 2;
    stack.pushNil(); // A missing argument then reads as nil, which is what the errors say.
    while (struct.advance()) {
      out.write(0, struct.paddingAt(out.size()), struct.order);
      if (struct.option == 'x') {
        out.write(0);
      } else {
        struct.write(argument++, out);
      }
    }
    out.pushTo(stack);
    return 1;
  }

  private static int unpack(LuaStack stack) {
    var struct = new StructLibrary(stack, "unpack");
    ByteBuffer data = struct.given.string(2);
    long start = struct.given.integer(3, 1);
    struct.given.require(start != 0, 3, "offset must be 1 or greater");
    struct.given.require(start > 0 && start - 1 <= data.limit(), 2, "data string too short");
    data.position((int) start - 1);
    int below = stack.size();
    while (struct.advance()) {
      int padding = struct.paddingAt(data.position());
      struct.require(data, (long) padding + struct.width);
      LuaError.raiseIf(!stack.deepen(), "stack overflow (too many results)");
      struct.read(data.position(data.position() + padding), stack.size() > below);
    }
    stack.push(data.position() + 1);
    return stack.size() - below;
  }

  private static int size(LuaStack stack) {
    var struct = new StructLibrary(stack, "size");
    long size = 0;
    while (struct.advance()) {
      struct.given.require(struct.option != 's', 1, "option 's' has no fixed size");
      struct.given.require(
          struct.option != 'c' || struct.width > 0, 1, "option 'c0' has no fixed size");
      size += (long) struct.paddingAt((int) size) + struct.width;
    }
    stack.push((double) size);
    return 1;
  }

  private void write(int argument, OutputBuffer out) {
    if (option == 'f') {
      out.write(Float.floatToRawIntBits((float) given.number(argument)), width, order);
    } else if (option == 'd') {
      out.write(Double.doubleToRawLongBits(given.number(argument)), width, order);
    } else if (INTEGERS.indexOf(option) >= 0) {
      double number = given.number(argument);
      out.write(
          number < 0x1p63 ? (long) number : number >= 0x1p64 ? 0 : (long) (number - 0x1p64),
          width,
          order);
    } else {
      ByteBuffer text = given.string(argument);
      given.require(text.limit() >= width, argument + 1, "string too short");
      out.write(text, 0, width == 0 ? text.limit() : width);
      out.write(0, option == 's' ? 1 : 0, order);
    }
  }

  private void read(ByteBuffer data, boolean hasResult) {
    LuaStack stack = given.stack();
    switch (option) {
      case 'x' -> data.get();
      case 'f' -> stack.push(data.order(order).getFloat());
      case 'd' -> stack.push(data.order(order).getDouble());
      case 'c' -> readString(data, width > 0 ? width : takeLength(data, hasResult));
      case 's' -> {
        int end =
            IntStream.range(data.position(), data.limit())
                .filter(i -> data.get(i) == 0)
                .findFirst()
                .orElseThrow(() -> new LuaError("unfinished string in data"));
        readString(data, end - data.position());
        data.get();
      }
      default -> {
        long bits = OutputBuffer.read(data, width, order);
        int unused = Math.max(0, Long.SIZE - width * Byte.SIZE);
        stack.push(
            Character.isLowerCase(option) ? (double) (bits << unused >> unused) : unsigned(bits));
      }
    }
  }

  /** For c0, the value just read is the length. */
  private int takeLength(ByteBuffer data, boolean hasResult) {
    LuaError.raiseIf(
        !hasResult || !given.stack().isNumeric(-1), "format 'c0' needs a previous size");
    long length = (long) given.stack().number(-1);
    given.stack().pop(1);
    require(data, length);
    return (int) length;
  }

  private void readString(ByteBuffer data, int length) {
    given.stack().push(data, data.position(), length);
    data.position(data.position() + length);
  }

  private void require(ByteBuffer data, long bytes) {
    given.require(bytes >= 0 && bytes <= data.remaining(), 2, "data string too short");
  }

  /** Moves to the next option that stands for bytes, and tells whether there is one. */
  private boolean advance() {
    while (format.hasRemaining() && (option = (char) (format.get() & 0xff)) != 0) {
      given.stack().step();
      switch (option) {
        case ' ' -> {}
        case '<' -> order = ByteOrder.LITTLE_ENDIAN;
        case '>' -> order = ByteOrder.BIG_ENDIAN;
        case '!' -> {
          alignment = count(Long.BYTES);
          if (Integer.bitCount(alignment) != 1) {
            throw new LuaError("alignment " + alignment + " is not a power of 2");
          }
        }
        default -> {
          width = widthOfOption();
          return true;
        }
      }
    }
    return false;
  }

  private int widthOfOption() {
    return switch (option) {
      case 'b', 'B', 'x' -> 1;
      case 'h', 'H' -> Short.BYTES;
      case 'f' -> Float.BYTES;
      case 'l', 'L', 'T', 'd' -> Long.BYTES;
      case 's' -> 0;
      case 'c' -> count(1);
      case 'i', 'I' -> {
        int bytes = count(Integer.BYTES);
        if (bytes > MAX_INTEGER_BYTES) {
          throw new LuaError(
              "integral size " + bytes + " is larger than limit of " + MAX_INTEGER_BYTES);
        }
        yield bytes;
      }
      default ->
          throw LuaError.badArgument(1, given.function(), "invalid format option '" + option + "'");
    };
  }

  private int count(int otherwise) {
    long count = -1;
    while (format.hasRemaining() && Character.isDigit(format.get(format.position()))) {
      given.stack().spend(1);
      count = 10 * Math.max(0, count) + format.get() - '0';
      LuaError.raiseIf(count > Integer.MAX_VALUE, "integral size overflow");
    }
    return count < 0 ? otherwise : (int) count;
  }

  private int paddingAt(int offset) {
    int size = Math.min(width, alignment);
    return size == 0 || option == 'c' ? 0 : (size - (offset & (size - 1))) & (size - 1);
  }

  private static double unsigned(long bits) {
    return bits >= 0 ? (double) bits : 2 * (double) (bits >>> 1 | (bits & 1));
  }
}
