package io.roostkv.testing;

import java.util.List;
import java.util.stream.IntStream;

/**
 * What a test of a cluster's clients may ask of any cluster, Redis's or Roost's. It starts with
 * three primaries, of which the first has a replica. A node is known by its port on 127.0.0.1.
 */
public interface ClusterFixture extends AutoCloseable {
  /** The password that every node asks for. */
  String PASSWORD = "secret";

  /** The primaries. A promoted replica takes the place of the one that it replaces. */
  List<Integer> primaries();

  /** Moves the slot of {@code key}, and returns when every primary knows. */
  void moveSlotOf(String key, int toPort);

  /** Kills the first primary, once its replica has all its writes. */
  void killFirstPrimary();

  /** Returns when the killed primary's replica has taken over, and every primary knows. */
  void awaitFailover();

  @Override
  void close();

  /** Sends one command to one node. */
  default Reply call(int port, String... command) {
    try (var node = new RespSocket(port)) {
      node.call("AUTH", PASSWORD);
      return node.call(command);
    }
  }

  /** A key that starts with {@code prefix}, and belongs to the primary at {@code port}. */
  default String keyAt(int port, String prefix) {
    return IntStream.range(0, 1000)
        .mapToObj(i -> prefix + i)
        .filter(key -> call(port, "EXISTS", key).type() != '-')
        .findFirst()
        .orElseThrow();
  }
}
