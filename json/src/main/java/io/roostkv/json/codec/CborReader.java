package io.roostkv.json.codec;

import static io.roostkv.server.type.common.Declare.reader;

import io.roostkv.json.document.Arena;
import io.roostkv.json.document.ArrayBuilder;
import io.roostkv.json.document.Depth;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.ObjectBuilder;
import io.roostkv.json.document.PackedNode;
import io.roostkv.json.document.Utf8;
import io.roostkv.json.document.Values;
import io.roostkv.server.command.CommandException;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.function.LongFunction;

/**
 * Reads the CBOR (RFC 8949) in which Redis 8.8 saves a document. Its lengths are all definite, and
 * its arrays of numbers are the little-endian typed arrays of RFC 8746, with one more for bfloat16.
 */
final class CborReader {
  private static final int UNSIGNED = 0;
  private static final int NEGATIVE = 1;
  private static final int BYTES = 2;
  private static final int TEXT = 3;
  private static final int ARRAY = 4;
  private static final int MAP = 5;
  private static final int TAG = 6;
  private static final int MAJOR_SHIFT = 5;
  private static final int MINOR_MASK = 31;

  // The minor types that say how long the argument is, and those of the major type 7.
  private static final int FALSE = 20;
  private static final int TRUE = 21;
  private static final int NULL = 22;
  private static final int ONE_BYTE = 24;
  private static final int HALF = 25;
  private static final int SINGLE = 26;
  private static final int DOUBLE = 27;

  private record ElementType(int bytes, LongFunction<JsonNode> decoder) {}

  private static final Map<Long, ElementType> TYPED_ARRAYS =
      Map.ofEntries(
          Map.entry(64L, new ElementType(1, PackedNode::ofUnsigned)),
          Map.entry(69L, new ElementType(2, PackedNode::ofUnsigned)),
          Map.entry(70L, new ElementType(4, PackedNode::ofUnsigned)),
          Map.entry(71L, new ElementType(8, PackedNode::ofUnsigned)),
          Map.entry(72L, signed(1)),
          Map.entry(77L, signed(2)),
          Map.entry(78L, signed(4)),
          Map.entry(79L, signed(8)),
          Map.entry(84L, new ElementType(2, bits -> number(FloatFormat.FP16.round(half(bits))))),
          Map.entry(85L, new ElementType(4, bits -> number(FloatFormat.FP32.round(single(bits))))),
          Map.entry(86L, new ElementType(8, bits -> number(Double.longBitsToDouble(bits)))),
          Map.entry(
              0x10000L,
              new ElementType(2, bits -> number(FloatFormat.BF16.round(single(bits << 16))))));

  private final ByteBuffer in;
  private final Arena arena;

  private CborReader(byte[] bytes, Arena arena) {
    in = ByteBuffer.wrap(bytes);
    this.arena = arena;
  }

  /** Throws a {@link CommandException} unless the bytes are exactly one document. */
  static JsonNode parse(byte[] bytes, Arena arena) {
    var reader = new CborReader(bytes, arena);
    JsonNode root = reader.value(0);
    require(!reader.in.hasRemaining());
    return root;
  }

  private JsonNode value(int depth) {
    int head = nextByte();
    long argument = argument(head);
    return switch (head >> MAJOR_SHIFT) {
      case UNSIGNED -> PackedNode.ofUnsigned(argument);
      case NEGATIVE -> {
        require(argument >= 0);
        yield PackedNode.of(~argument);
      }
      case TEXT -> new Values(arena).string(text(argument));
      case ARRAY -> array(argument, depth);
      case MAP -> object(argument, depth);
      case TAG -> typedArray(argument, depth);
      case BYTES -> throw malformed();
      default ->
          switch (head & MINOR_MASK) {
            case FALSE -> PackedNode.FALSE;
            case TRUE -> PackedNode.TRUE;
            case NULL -> PackedNode.NULL;
            case HALF -> number(half(argument));
            case SINGLE -> number(single(argument));
            case DOUBLE -> number(Double.longBitsToDouble(argument));
            default -> throw malformed();
          };
    };
  }

  private JsonNode array(long count, int depth) {
    Depth.check(depth, 1);
    var array = new ArrayBuilder(arena);
    for (long left = count; left != 0; left--) {
      array.add(value(depth + 1));
    }
    return array.build();
  }

  private JsonNode object(long count, int depth) {
    Depth.check(depth, 1);
    var object = new ObjectBuilder(arena);
    for (long left = count; left != 0; left--) {
      object.add(text(lengthOf(TEXT)), value(depth + 1));
    }
    return object.build();
  }

  private JsonNode typedArray(long tag, int depth) {
    Depth.check(depth, 1);
    ElementType type = TYPED_ARRAYS.get(tag);
    long length = lengthOf(BYTES);
    if (type == null || length % type.bytes != 0) {
      throw malformed();
    }
    var array = new ArrayBuilder(arena);
    for (long left = length; left != 0; left -= type.bytes) {
      long bits = 0;
      for (int i = 0; i < type.bytes; i++) {
        bits |= (long) nextByte() << (Byte.SIZE * i);
      }
      array.add(type.decoder.apply(bits));
    }
    return array.build();
  }

  private byte[] text(long length) {
    require(length >= 0 && length <= in.remaining());
    byte[] bytes = new byte[(int) length];
    in.get(bytes);
    Utf8.decode(bytes);
    return bytes;
  }

  private long lengthOf(int majorType) {
    int head = nextByte();
    require(head >> MAJOR_SHIFT == majorType);
    return argument(head);
  }

  private long argument(int head) {
    int minor = head & MINOR_MASK;
    require(minor <= DOUBLE);
    if (minor < ONE_BYTE) {
      return minor;
    }
    long argument = 0;
    for (int left = 1 << (minor - ONE_BYTE); left > 0; left--) {
      argument = argument << Byte.SIZE | nextByte();
    }
    return argument;
  }

  private int nextByte() {
    require(in.hasRemaining());
    return Byte.toUnsignedInt(in.get());
  }

  private static ElementType signed(int bytes) {
    int unusedBits = Long.SIZE - Byte.SIZE * bytes;
    return new ElementType(bytes, bits -> PackedNode.of(bits << unusedBits >> unusedBits));
  }

  /** The value of an IEEE 754 binary16. */
  private static double half(long bits) {
    int exponent = (int) (bits >> 10) & 0x1F;
    require(exponent != 0x1F);
    long significand = (bits & 0x3FF) | (exponent == 0 ? 0 : 0x400);
    double magnitude = Math.scalb((double) significand, Math.max(exponent, 1) - 25);
    return (bits & 0x8000) == 0 ? magnitude : -magnitude;
  }

  private static double single(long bits) {
    return Float.intBitsToFloat((int) bits);
  }

  private static JsonNode number(double value) {
    require(Double.isFinite(value));
    return PackedNode.of(value);
  }

  private static void require(boolean isWellFormed) {
    if (!isWellFormed) {
      throw malformed();
    }
  }

  private static CommandException malformed() {
    return new CommandException("ERR malformed CBOR");
  }
}
