package io.roostkv.hashing.table;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.PagePool;

/**
 * Double hashing, which costs what a random sequence per key would (Guibas and Szemerédi; Lueker
 * and Molodowitch).
 *
 * <p>Layout: one array of a prime number of slots, so that any stride reaches them all. The stride
 * comes from a remix of the hash.
 *
 * <p>Invariant: that of {@link TombstoneTable}.
 *
 * <p>Cost: at load a, a hit takes ln(1/(1-a))/a probes and a miss 1/(1-a), each a cache miss.
 */
final class RandomTable extends TombstoneTable {
  RandomTable(int capacity, PagePool pool) {
    super(primeFrom(capacity), pool);
  }

  static ExpectedProbes expectedProbes(double load) {
    double hit = load == 0 ? 1 : -Math.log1p(-load) / load;
    return new ExpectedProbes(hit, 1 / (1 - load), ExpectedProbes.Basis.FORMULA);
  }

  @Override
  int positionAt(int hash, int step) {
    long stride = 1L + Bits.scale(Bits.remix(hash, 1), capacity - 1);
    return (int) ((home(hash) + step * stride) % capacity);
  }

  @Override
  int steps() {
    return capacity;
  }

  private static int primeFrom(int least) {
    int number = Math.max(2, least);
    for (int divisor = 2; divisor <= number / divisor; divisor++) {
      if (number % divisor == 0) {
        number++;
        divisor = 1;
      }
    }
    return number;
  }
}
