package io.roostkv.hashing.check;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.random.RandomGenerator;

/** Sets of distinct keys, of the kinds with which Appleby's SMHasher finds weak hashes. */
final class KeySamples {
  private static final int PER_PATTERN = 1 << 15;
  private static final int REPEATS = 8;

  private KeySamples() {}

  /** Zeros of every length up to 256, and keys in which only a few bits are set. */
  static List<byte[]> sparse() {
    var keys = new ArrayList<byte[]>();
    for (int length = 0; length <= 256; length++) {
      keys.add(new byte[length]);
    }
    addWithBits(keys, new byte[7], 0, 3);
    addWithBits(keys, new byte[8], 0, 3);
    addWithBits(keys, new byte[64], 0, 2);
    return keys;
  }

  /** Keys that are one block, again and again. */
  static List<byte[]> cyclic(RandomGenerator random) {
    var keys = new ArrayList<byte[]>();
    for (int blockBytes : new int[] {4, 5, 7, 8, 16}) {
      for (byte[] block : random(PER_PATTERN, blockBytes, random)) {
        var key = ByteBuffer.allocate(REPEATS * blockBytes);
        while (key.hasRemaining()) {
          key.put(block);
        }
        keys.add(key.array());
      }
    }
    return keys;
  }

  /** Keys as applications write them, which differ at the start, in the middle or at the end. */
  static List<byte[]> textual() {
    var keys = new ArrayList<String>();
    for (int i = 0; i < PER_PATTERN; i++) {
      keys.add(Integer.toString(i));
      keys.add("user:" + i);
      keys.add(Integer.toHexString(i) + "@mail.example.com");
      keys.add("tile:" + i / 256 + ":" + i % 256);
      keys.add("https://example.com/shop/items/" + i + "/reviews?sort=newest");
    }
    for (char first = '!'; first <= '~'; first++) {
      for (char second = '!'; second <= '~'; second++) {
        keys.add("tag:" + first + second);
      }
    }
    return keys.stream().map(key -> key.getBytes(UTF_8)).toList();
  }

  /** Random keys of at least four bytes. The first four alone make them distinct. */
  static List<byte[]> random(int count, int length, RandomGenerator random) {
    var keys = new ArrayList<byte[]>();
    for (int start : random.ints().distinct().limit(count).toArray()) {
      var key = new byte[length];
      random.nextBytes(key);
      keys.add(ByteBuffer.wrap(key).putInt(start).array());
    }
    return keys;
  }

  static void flip(byte[] key, int bit) {
    key[bit / Byte.SIZE] ^= (byte) (1 << (bit % Byte.SIZE));
  }

  /** Adds every key that has from one to {@code bits} more bits set, from bit {@code from} on. */
  private static void addWithBits(List<byte[]> keys, byte[] base, int from, int bits) {
    for (int bit = from; bits > 0 && bit < base.length * Byte.SIZE; bit++) {
      byte[] key = base.clone();
      flip(key, bit);
      keys.add(key);
      addWithBits(keys, key, bit + 1, bits - 1);
    }
  }
}
