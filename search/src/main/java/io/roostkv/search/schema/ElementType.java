package io.roostkv.search.schema;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** How a vector's elements are spelled in a blob, each with its lowest byte first. */
public enum ElementType {
  FLOAT32(4),
  FLOAT64(8),
  FLOAT16(2),
  BFLOAT16(2),
  INT8(1),
  UINT8(1);

  private final int bytes;

  ElementType(int bytes) {
    this.bytes = bytes;
  }

  public int bytes() {
    return bytes;
  }

  public float[] decode(byte[] blob) {
    ByteBuffer in = ByteBuffer.wrap(blob).order(ByteOrder.LITTLE_ENDIAN);
    var vector = new float[blob.length / bytes];
    for (int i = 0; i < vector.length; i++) {
      vector[i] =
          switch (this) {
            case FLOAT32 -> in.getFloat();
            case FLOAT64 -> (float) in.getDouble();
            case FLOAT16 -> halfPrecision(in.getChar());
            case BFLOAT16 -> Float.intBitsToFloat(in.getChar() << Short.SIZE);
            case INT8 -> in.get();
            case UINT8 -> Byte.toUnsignedInt(in.get());
          };
    }
    return vector;
  }

  /** IEEE 754's binary16 has a sign, 5 bits of exponent and 10 of fraction. */
  private static float halfPrecision(int bits) {
    int exponent = (bits >> 10) & 0x1f;
    int fraction = bits & 0x3ff;
    float magnitude =
        switch (exponent) {
          case 0 -> Math.scalb((float) fraction, -24);
          case 0x1f -> fraction == 0 ? Float.POSITIVE_INFINITY : Float.NaN;
          default -> Math.scalb((float) (0x400 | fraction), exponent - 25);
        };
    return (bits & 0x8000) == 0 ? magnitude : -magnitude;
  }
}
