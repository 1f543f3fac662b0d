package io.roostkv.json.document;

import io.roostkv.memory.ByteSource;

/** Bytes that hold packed values, on the heap or in pages. */
interface Bytes extends ByteSource {
  byte getByte(int position);

  /** An unsigned little-endian number of up to eight bytes. */
  default long getNumber(int position, int length) {
    long number = 0;
    for (int i = length - 1; i >= 0; i--) {
      number = number << Byte.SIZE | Byte.toUnsignedLong(getByte(position + i));
    }
    return number;
  }
}
