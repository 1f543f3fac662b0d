package io.roostkv.server.type.vector;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.RespSocket;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Commands with random vectors. */
final class Vectors {
  private Vectors() {}

  /** The words VALUES, the count and the components. */
  static String values(SplittableRandom random, int dimensions) {
    return IntStream.range(0, dimensions)
        .mapToObj(any -> " " + (float) random.nextGaussian())
        .collect(Collectors.joining("", "VALUES " + dimensions, ""));
  }

  /** Sends commands that are split at spaces, none of which may fail. */
  static void send(RespSocket client, int count, IntFunction<String> command) {
    List<List<String>> commands =
        IntStream.range(0, count).mapToObj(i -> List.of(command.apply(i).split(" "))).toList();
    assertThat(client.pipeline(commands)).noneMatch(reply -> reply.type() == '-');
  }
}
