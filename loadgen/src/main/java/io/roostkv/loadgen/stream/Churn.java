package io.roostkv.loadgen.stream;

import java.util.SplittableRandom;

/**
 * A window that slides over the keys: writes alternate between deleting the oldest key and adding a
 * new one.
 */
record Churn(StreamOptions options) implements KeyStream {
  @Override
  public Requests start(Store store) {
    KeySet keys = KeySets.numbered(options);
    store.send(keys.setFirst(options.keys()));
    var random = new SplittableRandom(options.seed());
    return new Requests() {
      private long writes;

      @Override
      public boolean next(Request request) {
        long oldest = writes / 2;
        if (options.readOrWrite(random) != Op.SET) {
          // On another connection, the key's DEL may overtake this.
          keys.write(oldest + random.nextInt(options.keys()), request.begin(Op.GET_MAYBE));
        } else if (writes++ % 2 == 0) {
          keys.write(oldest, request.begin(Op.DEL));
        } else {
          keys.write(oldest + options.keys(), request.begin(Op.SET));
        }
        return true;
      }
    };
  }
}
