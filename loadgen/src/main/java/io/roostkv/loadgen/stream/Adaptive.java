package io.roostkv.loadgen.stream;

import java.util.Comparator;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/**
 * An adversary who does not know the seed but can observe probe counts. In each round it asks DEBUG
 * PROBE what some absent keys would cost and stores the costliest, which lengthens the clusters
 * that made them costly. The measured GETs then ask for the last round's costliest keys.
 */
record Adaptive(StreamOptions options) implements KeyStream {
  private static final int ROUNDS = 8;
  private static final int MOST_TRIED_PER_ROUND = 20_000;
  private static final int ONE_KEPT_IN = 64;

  @Override
  public Requests start(Store store) {
    KeySet keys = KeySets.numbered(options);
    store.send(keys.setFirst(options.keys()));
    int tried = Math.max(4 * ONE_KEPT_IN, Math.min(MOST_TRIED_PER_ROUND, options.keys() / 4));
    List<byte[]> costly = List.of();
    for (int round = 0; round < ROUNDS; round++) {
      store.send(Requests.of(Op.SET, costly));
      long first = options.keys() + (long) round * tried;
      costly =
          costliest(store, LongStream.range(first, first + tried).mapToObj(keys::key).toList());
    }
    List<byte[]> worst = costly;
    var random = new SplittableRandom(options.seed());
    return Requests.endless(
        (request, i) -> {
          if (options.readOrWrite(random) == Op.SET) {
            keys.write(random.nextInt(options.keys()), request.begin(Op.SET));
          } else {
            request.begin(Op.GET_MAYBE).append(worst.get(random.nextInt(worst.size())));
          }
        });
  }

  private static List<byte[]> costliest(Store store, List<byte[]> keys) {
    List<Long> probes = store.probes(keys);
    return IntStream.range(0, keys.size())
        .boxed()
        .sorted(Comparator.comparing(probes::get, Comparator.reverseOrder()))
        .limit(keys.size() / ONE_KEPT_IN)
        .map(keys::get)
        .toList();
  }
}
