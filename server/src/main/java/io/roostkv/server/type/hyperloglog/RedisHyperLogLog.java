package io.roostkv.server.type.hyperloglog;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.sketch.HyperLogLog;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * A HyperLogLog in a string, in Redis's format and with Redis's hash, so that either server counts
 * what the other has written.
 *
 * <pre>
 * "HYLL" | 0 dense, 1 sparse | 3 unused | cached count, 8 bytes, top bit set if stale | registers
 *
 * dense:   6 bits per register, from the low bit up
 * sparse:  00xxxxxx            x + 1 registers at zero
 *          01xxxxxx xxxxxxxx   x + 1 registers at zero
 *          1vvvvvxx            x + 1 registers at v + 1
 * </pre>
 */
public final class RedisHyperLogLog {
  private static final byte[] MAGIC = "HYLL".getBytes(US_ASCII);
  private static final int HEADER_BYTES = 16;
  private static final int REGISTER_BITS = 6;
  private static final int REGISTERS = HyperLogLog.REGISTERS;
  private static final int DENSE_BYTES = HEADER_BYTES + REGISTERS * REGISTER_BITS / Byte.SIZE;
  private static final int MAX_SPARSE_BYTES = 3000;
  private static final int MAX_SPARSE_RANK = 32;
  private static final int MAX_SPARSE_UPDATES = 8;
  private static final int SHORT_ZEROS = 64;
  private static final int LONGEST_VALUE_RUN = 4;

  /** The longest valid HyperLogLog, which is a sparse one with two bytes for every register. */
  public static final int MAX_BYTES = HEADER_BYTES + 2 * REGISTERS;

  /** Takes registers in rising order. Those at zero may be left out. */
  public interface Registers {
    void accept(int register, int rank);
  }

  private byte[] bytes;

  /** Takes over {@code bytes}, which must {@link #hasHeader have the header}. */
  public RedisHyperLogLog(byte[] bytes) {
    this.bytes = bytes;
  }

  public static RedisHyperLogLog empty() {
    return new RedisHyperLogLog(new SparseWriter().finish());
  }

  public static RedisHyperLogLog of(HyperLogLog sketch) {
    Consumer<Registers> source =
        out ->
            IntStream.range(0, REGISTERS)
                .filter(i -> sketch.rank(i) > 0)
                .forEach(i -> out.accept(i, sketch.rank(i)));
    return new RedisHyperLogLog(encode(source));
  }

  public static boolean hasHeader(byte[] bytes) {
    return bytes.length >= HEADER_BYTES
        && Arrays.equals(bytes, 0, MAGIC.length, MAGIC, 0, MAGIC.length)
        && (bytes[MAGIC.length] == 1 || (bytes[MAGIC.length] == 0 && bytes.length == DENSE_BYTES));
  }

  public byte[] bytes() {
    return bytes;
  }

  /** False if the sparse form describes too many or too few registers. */
  public boolean isIntact() {
    return isDense() || forEach((register, rank) -> {}) == REGISTERS;
  }

  /** Counts some items, and tells whether that changed a register. */
  public boolean addAll(List<byte[]> items) {
    // Each change re-encodes the whole sparse form, so for many items it is quicker to go through
    // the dense form.
    boolean viaDense = !isDense() && items.size() > MAX_SPARSE_UPDATES;
    if (viaDense) {
      bytes = dense(this::forEach);
    }
    boolean changed = false;
    for (byte[] item : items) {
      changed |= add(item);
    }
    if (viaDense) {
      bytes = encode(this::forEach);
    }
    return changed;
  }

  private boolean add(byte[] item) {
    long hash = Murmur64A.hash(item);
    int register = (int) hash & (REGISTERS - 1);
    int rank =
        Math.min(
            HyperLogLog.MAX_RANK, Long.numberOfTrailingZeros(hash >>> HyperLogLog.INDEX_BITS) + 1);
    if (rank <= rankAt(register)) {
      return false;
    }
    if (isDense()) {
      setDense(bytes, register, rank);
      bytes[HEADER_BYTES - 1] |= (byte) 0x80;
    } else {
      bytes =
          encode(
              out -> {
                forEach((each, itsRank) -> out.accept(each, each < register ? itsRank : 0));
                out.accept(register, rank);
                forEach((each, itsRank) -> out.accept(each, each > register ? itsRank : 0));
              });
    }
    return true;
  }

  /** Visits the registers, and returns how many registers are described. */
  public int forEach(Registers visitor) {
    int register = 0;
    for (; isDense() && register < REGISTERS; register++) {
      visitor.accept(register, rankAt(register));
    }
    for (int at = HEADER_BYTES; !isDense() && at < bytes.length && register <= REGISTERS; at++) {
      int code = bytes[at] & 0xff;
      if (code >= 0x80) {
        for (int end = register + (code & 3) + 1; register < end; register++) {
          visitor.accept(Math.min(register, REGISTERS - 1), ((code >> 2) & 0x1f) + 1);
        }
      } else if (code >= SHORT_ZEROS) {
        register +=
            ++at < bytes.length
                ? ((code & 0x3f) << Byte.SIZE | (bytes[at] & 0xff)) + 1
                : REGISTERS + 1;
      } else {
        register += code + 1;
      }
    }
    return register;
  }

  private boolean isDense() {
    return bytes[MAGIC.length] == 0;
  }

  private int rankAt(int register) {
    if (isDense()) {
      int bit = register * REGISTER_BITS;
      int at = HEADER_BYTES + bit / Byte.SIZE;
      return (int) (Bits.partialWord(bytes, at, Math.min(2, DENSE_BYTES - at)) >> (bit % Byte.SIZE))
          & 0x3f;
    }
    int[] found = {0};
    forEach((each, rank) -> found[0] = each == register ? rank : found[0]);
    return found[0];
  }

  /**
   * Encodes registers in the sparse form if that is small enough and can hold every rank, and
   * otherwise in the dense form. Ranks of zero are skipped.
   */
  private static byte[] encode(Consumer<Registers> source) {
    var sparse = new SparseWriter();
    source.accept(sparse);
    return sparse.fits ? sparse.finish() : dense(source);
  }

  private static byte[] dense(Consumer<Registers> source) {
    byte[] dense = withHeader(DENSE_BYTES, 0);
    source.accept(
        (register, rank) -> {
          if (rank > 0) {
            setDense(dense, register, rank);
          }
        });
    return dense;
  }

  private static void setDense(byte[] dense, int register, int rank) {
    for (int i = 0; i < REGISTER_BITS; i++) {
      int bit = register * REGISTER_BITS + i;
      int at = HEADER_BYTES + bit / Byte.SIZE;
      dense[at] =
          (byte) ((dense[at] & ~(1 << (bit % Byte.SIZE))) | ((rank >> i) & 1) << (bit % Byte.SIZE));
    }
  }

  private static byte[] withHeader(int length, int encoding) {
    byte[] bytes = Arrays.copyOf(MAGIC, length);
    bytes[MAGIC.length] = (byte) encoding;
    bytes[HEADER_BYTES - 1] = (byte) 0x80;
    return bytes;
  }

  private static final class SparseWriter implements Registers {
    private final byte[] out = withHeader(MAX_SPARSE_BYTES + 2 * LONGEST_VALUE_RUN, 1);
    private int size = HEADER_BYTES;
    private int next;
    private int runRank;
    private boolean fits = true;

    @Override
    public void accept(int register, int rank) {
      fits &= rank <= MAX_SPARSE_RANK && size < MAX_SPARSE_BYTES;
      if (rank == 0 || !fits) {
        return;
      }
      if (register == next && rank == runRank && (out[size - 1] & 3) + 1 < LONGEST_VALUE_RUN) {
        out[size - 1]++;
      } else {
        zerosUpTo(register);
        out[size++] = (byte) (0x80 | (rank - 1) << 2);
      }
      runRank = rank;
      next = register + 1;
    }

    byte[] finish() {
      zerosUpTo(REGISTERS);
      return Arrays.copyOf(out, size);
    }

    private void zerosUpTo(int register) {
      int zeros = register - next;
      if (zeros > SHORT_ZEROS) {
        out[size++] = (byte) (SHORT_ZEROS | (zeros - 1) >> Byte.SIZE);
      }
      if (zeros > 0) {
        out[size++] = (byte) (zeros - 1);
      }
    }
  }
}
