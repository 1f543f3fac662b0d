package io.roostkv.loadgen.stream;

import java.util.SplittableRandom;
import java.util.function.LongUnaryOperator;
import java.util.random.RandomGenerator;

/**
 * Stores a set of keys, then reads and overwrites them.
 *
 * @param order gives the key of each request in turn
 */
record FixedKeys(StreamOptions options, KeySet keys, LongUnaryOperator order, String remark)
    implements KeyStream {
  @Override
  public Requests start(Store store) {
    store.send(keys.setFirst(options.keys()));
    return requests();
  }

  Requests requests() {
    RandomGenerator random = new SplittableRandom(options.seed()).split();
    return Requests.endless(
        (request, i) ->
            keys.write(order.applyAsLong(i), request.begin(options.readOrWrite(random))));
  }
}
