package io.roostkv.server.type.bitmap;

import io.roostkv.hashing.Bits;
import io.roostkv.memory.ByteSource;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.Request;
import io.roostkv.server.type.string.StringValue;

/**
 * A string read as bits. Bit 0 is the highest bit of the first byte, and bits past the string's end
 * read as zero.
 */
record BitString(ByteSource bytes, int length) {
  private static final int CHUNK_BYTES = 4096;

  /** The result is valid until the entry is written, or is moved to another key. */
  static BitString of(Entry entry) {
    return new BitString(StringValue.bytes(entry), StringValue.length(entry));
  }

  /** Parses an offset in bits. In BITFIELD, {@code #n} means n times the field's {@code width}. */
  static long offset(Call call, int argument, int width) {
    Request request = call.request();
    int marks =
        width > 0
                && request.length(argument) > 0
                && request.bytes()[request.offset(argument)] == '#'
            ? 1
            : 0;
    try {
      long offset =
          Math.multiplyExact(
              Decimal.parse(
                  request.bytes(),
                  request.offset(argument) + marks,
                  request.length(argument) - marks),
              marks == 1 ? width : 1);
      if (offset >= 0 && offset / Byte.SIZE < call.maxStringBytes()) {
        return offset;
      }
    } catch (NumberFormatException | ArithmeticException e) {
      // Refused below.
    }
    throw new CommandException("ERR bit offset is not an integer or out of range");
  }

  /** Stores the low {@code width} bits of {@code value}, lengthening the string if need be. */
  static void write(Entry entry, long offset, int width, long value) {
    int first = (int) (offset / Byte.SIZE);
    byte[] window = of(entry).window(offset, width);
    for (int i = 0; i < width; i++) {
      int bit = (int) (offset % Byte.SIZE) + i;
      int mask = 0x80 >> (bit % Byte.SIZE);
      window[bit / Byte.SIZE] =
          (byte)
              (((value >> (width - 1 - i)) & 1) == 0
                  ? window[bit / Byte.SIZE] & ~mask
                  : window[bit / Byte.SIZE] | mask);
    }
    StringValue.write(entry, first, window, 0, window.length);
  }

  /** Up to 64 bits as an unsigned number. */
  long read(long offset, int width) {
    byte[] window = window(offset, width);
    long value = 0;
    for (int bit = (int) (offset % Byte.SIZE), end = bit + width; bit < end; bit++) {
      value = value << 1 | ((window[bit / Byte.SIZE] >> (7 - bit % Byte.SIZE)) & 1);
    }
    return value;
  }

  /** Counts the set bits from {@code first} to {@code last}, inclusive. */
  long count(long first, long last) {
    long count = 0;
    for (long from = first; from <= last; from = nextChunk(from)) {
      byte[] chunk = chunk(from, last, 0);
      for (int i = 0; i < chunk.length; i += Long.BYTES) {
        count += Long.bitCount(Bits.word(chunk, i));
      }
    }
    return count;
  }

  /** The first bit from {@code first} to {@code last} that is {@code bit}, or -1. */
  long find(int bit, long first, long last) {
    for (long from = first; from <= last; from = nextChunk(from)) {
      byte[] chunk = chunk(from, last, bit == 1 ? 0 : 0xff);
      for (int i = 0; i < chunk.length; i += Long.BYTES) {
        long word = Long.reverseBytes(Bits.word(chunk, i));
        if (word != 0) {
          return (from / Byte.SIZE + i) * Byte.SIZE + Long.numberOfLeadingZeros(word);
        }
      }
    }
    return -1;
  }

  /**
   * Copies the next chunk of a range of bits, XORed with {@code flip}. Bits outside the range are
   * cleared, and the copy is padded with zeros to whole 64-bit words.
   */
  private byte[] chunk(long from, long last, int flip) {
    long to = Math.min(last, nextChunk(from) - 1);
    int size = (int) (to / Byte.SIZE - from / Byte.SIZE) + 1;
    byte[] chunk = new byte[(size + Long.BYTES - 1) / Long.BYTES * Long.BYTES];
    bytes.read((int) (from / Byte.SIZE), chunk, 0, size);
    for (int i = 0; flip != 0 && i < size; i++) {
      chunk[i] ^= (byte) flip;
    }
    chunk[0] &= (byte) (0xff >> (from % Byte.SIZE));
    chunk[size - 1] &= (byte) (0xff80 >> (to % Byte.SIZE));
    return chunk;
  }

  private static long nextChunk(long bit) {
    return (bit / Byte.SIZE + CHUNK_BYTES) * Byte.SIZE;
  }

  /** The bytes that hold a field. */
  private byte[] window(long offset, int width) {
    int first = (int) (offset / Byte.SIZE);
    byte[] window = new byte[(int) ((offset + width - 1) / Byte.SIZE) - first + 1];
    bytes.read(first, window, 0, Math.max(0, Math.min(window.length, length - first)));
    return window;
  }
}
