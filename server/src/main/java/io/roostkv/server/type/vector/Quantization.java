package io.roostkv.server.type.vector;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * How a set stores the components of its vectors. They have Redis's encodings, which VEMB shows.
 *
 * <pre>
 * vector: | norm: float | range: float | components of the unit vector, padded with zeros to 8 |
 * </pre>
 */
enum Quantization {
  /** A float for each component. */
  NOQUANT(0, "f32"),
  /** A signed byte for each component, in which 127 stands for the range. */
  Q8(1, "int8"),
  /** A bit for each component, which is set if that is positive. */
  BIN(2, "bin");

  static final int NORM = 0;
  static final int RANGE = Float.BYTES;
  static final int COMPONENTS = 2 * Float.BYTES;

  private final int code;
  private final String label;

  Quantization(int code, String label) {
    this.code = code;
    this.label = label;
  }

  static Optional<Quantization> withCode(long code) {
    return Stream.of(values()).filter(each -> each.code == code).findAny();
  }

  /** Its number in files, both Redis's and Roost's. */
  int code() {
    return code;
  }

  String label() {
    return label;
  }

  /** The bytes of the components, without the padding. */
  int componentBytes(int dimensions) {
    return switch (this) {
      case NOQUANT -> dimensions * Float.BYTES;
      case Q8 -> dimensions;
      case BIN -> (dimensions + Long.SIZE - 1) / Long.SIZE * Long.BYTES;
    };
  }

  int vectorBytes(int dimensions) {
    return COMPONENTS + ((componentBytes(dimensions) + Long.BYTES - 1) & -Long.BYTES);
  }

  byte[] encode(float[] components) {
    double squares = 0;
    float largest = 0;
    for (float component : components) {
      squares += (double) component * component;
      largest = Math.max(largest, Math.abs(component));
    }
    float norm = squares > 0 ? (float) Math.min(Math.sqrt(squares), Float.MAX_VALUE) : 1;
    float range = this == Q8 && Float.isFinite(largest) ? largest / norm : 0;
    byte[] vector = new byte[vectorBytes(components.length)];
    ByteBuffer fields = fieldsOf(vector).putFloat(NORM, norm).putFloat(RANGE, range);
    for (int i = 0; i < components.length; i++) {
      float unit = components[i] / norm;
      switch (this) {
        // Processors differ in the bits of a NaN, and floatToIntBits makes them the same.
        case NOQUANT -> fields.putInt(COMPONENTS + i * Float.BYTES, Float.floatToIntBits(unit));
        case Q8 -> vector[COMPONENTS + i] = range == 0 ? 0 : round(unit * (Byte.MAX_VALUE / range));
        case BIN ->
            vector[COMPONENTS + i / Byte.SIZE] |= (byte) (unit > 0 ? 1 << i % Byte.SIZE : 0);
      }
    }
    return vector;
  }

  /** About what a component was before it was encoded. Of a bit, only the sign is known. */
  float component(ByteBuffer vector, int index) {
    float norm = vector.getFloat(NORM);
    return switch (this) {
      case NOQUANT -> vector.getFloat(COMPONENTS + index * Float.BYTES) * norm;
      case Q8 -> vector.get(COMPONENTS + index) * vector.getFloat(RANGE) / Byte.MAX_VALUE * norm;
      case BIN -> (vector.get(COMPONENTS + index / Byte.SIZE) >> index % Byte.SIZE & 1) * 2 - 1;
    };
  }

  static ByteBuffer fieldsOf(byte[] vector) {
    return ByteBuffer.wrap(vector).order(ByteOrder.LITTLE_ENDIAN);
  }

  /** Rounds halves away from zero, as C does. */
  private static byte round(float value) {
    return (byte) (value < 0 ? -Math.round(-value) : Math.round(value));
  }
}
