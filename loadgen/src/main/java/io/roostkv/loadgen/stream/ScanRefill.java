package io.roostkv.loadgen.stream;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.BitSet;
import java.util.List;
import java.util.OptionalInt;

/**
 * Evicts what SCAN gives first and refills, a few times over, then uses the keys that are left.
 *
 * <p>Where SCAN goes in the order of the slots, each round empties the front of a table while new
 * keys land all over the table. The back ends up overfull, however good the hash is. Roost's SCAN
 * has another order, and this stream checks that Roost is not hurt.
 */
record ScanRefill(StreamOptions options) implements KeyStream {
  private static final int ROUNDS = 3;
  private static final int ONE_EVICTED_IN = 4;

  @Override
  public Requests start(Store store) {
    KeySet keys = KeySets.numbered(options);
    store.send(keys.setFirst(options.keys()));
    var live = new BitSet();
    live.set(0, options.keys());
    int made = options.keys();
    for (int round = 0; round < ROUNDS; round++) {
      List<byte[]> evicted = store.scan(options.prefixBytes(), options.keys() / ONE_EVICTED_IN);
      store.send(Requests.of(Op.DEL, evicted));
      evicted.stream().map(this::numberOf).flatMapToInt(OptionalInt::stream).forEach(live::clear);
      int first = made;
      made += options.keys() - live.cardinality();
      store.send(
          Requests.numbered(
              made - first, (request, i) -> keys.write(first + i, request.begin(Op.SET))));
      live.set(first, made);
    }
    int[] numbers = live.stream().toArray();
    return new FixedKeys(
            options, keys, KeyDistributions.uniform(options).andThen(i -> numbers[(int) i]), "")
        .requests();
  }

  /** The key's number, or empty for a key that another stream has left under the prefix. */
  private OptionalInt numberOf(byte[] key) {
    String digits = new String(key, ISO_8859_1).substring(options.prefixBytes().length);
    return digits.matches("000\\d{9}")
        ? OptionalInt.of(Integer.parseInt(digits))
        : OptionalInt.empty();
  }
}
