package io.roostkv.loadgen.stream;

import java.util.List;
import java.util.function.Consumer;

/** What a stream needs from a server, or from an in-process keyspace, to set up its keys. */
public interface Store {
  /** Sends all of {@code requests}, in no guaranteed order, and waits for their replies. */
  void send(Requests requests);

  /** The probes that looking up each key would take. */
  List<Long> probes(List<byte[]> keys);

  /** The first keys that start with {@code prefix}, in SCAN's order: at most {@code count}. */
  List<byte[]> scan(byte[] prefix, int count);

  /** A view of {@code store} that gives a stream's set-up to {@code sender} instead. */
  static Store sendingTo(Consumer<Requests> sender, Store store) {
    return new Store() {
      @Override
      public void send(Requests requests) {
        sender.accept(requests);
      }

      @Override
      public List<Long> probes(List<byte[]> keys) {
        return store.probes(keys);
      }

      @Override
      public List<byte[]> scan(byte[] prefix, int count) {
        return store.scan(prefix, count);
      }
    };
  }
}
