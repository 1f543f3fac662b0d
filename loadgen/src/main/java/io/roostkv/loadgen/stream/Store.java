package io.roostkv.loadgen.stream;

import java.util.List;

/** A server, as a stream sees it while it sets up. */
public interface Store {
  /** Sends all of {@code requests}, in no firm order, and waits for their replies. */
  void send(Requests requests);

  /** The probes that looking up each key would take. */
  List<Long> probes(List<byte[]> keys);

  /** The first keys that start with {@code prefix}, in SCAN's order: {@code count}, or all. */
  List<byte[]> scan(byte[] prefix, int count);
}
