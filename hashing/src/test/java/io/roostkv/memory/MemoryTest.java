package io.roostkv.memory;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** A JVM uses only one kind of memory, so here each is held to the same model. */
class MemoryTest {
  private static final int BYTES = 256;

  static Stream<Memory> kinds() {
    return Stream.of(Memory.OFF_HEAP, new BufferMemory());
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void agreesWithAHeapBufferAtEveryAlignment(Memory memory) {
    long other = memory.allocate(BYTES);
    long block = memory.allocate(BYTES);
    var model = ByteBuffer.allocate(BYTES).order(ByteOrder.LITTLE_ENDIAN);
    memory.write(block, model.array(), 0, BYTES);
    var random = new SplittableRandom(7);
    for (int step = 0; step < 5000; step++) {
      int at = random.nextInt(BYTES - 32);
      long number = random.nextLong();
      switch (random.nextInt(5)) {
        case 0 -> {
          memory.putByte(block + at, (byte) number);
          model.put(at, (byte) number);
        }
        case 1 -> {
          memory.putChar(block + at, (char) number);
          model.putChar(at, (char) number);
        }
        case 2 -> {
          memory.putInt(block + at, (int) number);
          model.putInt(at, (int) number);
        }
        case 3 -> {
          memory.putLong(block + at, number);
          model.putLong(at, number);
        }
        default -> {
          var data = new byte[random.nextInt(1, 32)];
          random.nextBytes(data);
          memory.write(other + 3, data, 1, data.length - 1);
          memory.copy(other + 3, block + at, data.length - 1);
          model.put(at, data, 1, data.length - 1);
        }
      }
      at = random.nextInt(BYTES - Long.BYTES);
      assertEquals(model.get(at), memory.getByte(block + at));
      assertEquals(model.getChar(at), memory.getChar(block + at));
      assertEquals(model.getInt(at), memory.getInt(block + at));
      assertEquals(model.getLong(at), memory.getLong(block + at));
    }
    memory.free(other);
    var all = new byte[BYTES];
    memory.read(block, all, 0, BYTES);
    assertArrayEquals(model.array(), all);
    memory.free(block);
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void aRangeBeyondItsArrayIsRefused(Memory memory) {
    long block = memory.allocate(BYTES);
    assertThatThrownBy(() -> memory.read(block, new byte[8], 1, 8))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThatThrownBy(() -> memory.write(block, new byte[8], -1, 4))
        .isInstanceOf(IndexOutOfBoundsException.class);
    memory.free(block);
  }
}
