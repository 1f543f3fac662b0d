package io.roostkv.server.compat;

import com.google.gson.GsonBuilder;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Sends the same random commands to Roost and to a real Redis. {@code -Ddifferential.commands=N}
 * makes a longer run, and {@code -Ddifferential.seed=N} a different one.
 */
class DifferentialTest {
  private static final int SEQUENCE_LENGTH = 250;
  private static final long COMMANDS = Long.getLong("differential.commands", 200_000);
  private static final long FIRST_SEED = Long.getLong("differential.seed", 0);

  @AutoClose private final RealRedis redis = new RealRedis();
  @AutoClose private final RoostServer roost = Servers.with("shards=3").start();

  @ParameterizedTest(name = "RESP{0}")
  @ValueSource(ints = {2, 3})
  void repliesAreRedissReplies(int protocol) throws IOException {
    var grammar = new CommandGrammar();
    try (var ours = new RespSocket(roost.port());
        var theirs = new RespSocket(redis.port())) {
      Function<List<List<String>>, Optional<String>> judge =
          sequence -> difference(clearingErrno(sequence), protocol, ours, theirs);
      for (long i = 0; i < COMMANDS / SEQUENCE_LENGTH / 2; i++) {
        long seed = 2 * (FIRST_SEED + i) + protocol;
        List<List<String>> sequence = grammar.sequence(seed, SEQUENCE_LENGTH);
        Optional<String> difference = judge.apply(sequence);
        if (difference.isPresent()) {
          List<List<String>> shortest = shrink(sequence, judge);
          throw new AssertionError(
              "Seed "
                  + seed
                  + ":\n"
                  + shortest.stream().map(DifferentialTest::show).collect(Collectors.joining("\n"))
                  + "\n"
                  + judge.apply(shortest).or(() -> difference).orElseThrow());
        }
      }
    }
  }

  /**
   * Redis 7.0's SORT fails if an earlier number overflowed and left errno set. Parsing a score
   * clears it.
   */
  private static List<List<String>> clearingErrno(List<List<String>> sequence) {
    List<String> parseOnly = List.of("ZADD", "absent", "XX", "1", "m");
    return sequence.stream()
        .flatMap(
            command ->
                command.get(0).startsWith("SORT")
                    ? Stream.of(parseOnly, command)
                    : Stream.of(command))
        .toList();
  }

  private static Optional<String> difference(
      List<List<String>> sequence, int protocol, RespSocket ours, RespSocket theirs) {
    List<List<String>> reset =
        List.of(List.of("RESET"), List.of("FLUSHALL"), List.of("HELLO", "" + protocol));
    ours.pipeline(reset);
    theirs.pipeline(reset);
    List<Reply> ourReplies = ours.pipeline(sequence);
    List<Reply> theirReplies = theirs.pipeline(sequence);
    var agreement = new Agreement();
    return IntStream.range(0, sequence.size())
        .filter(i -> !agreement.holds(sequence.get(i), ourReplies.get(i), theirReplies.get(i)))
        .mapToObj(
            i ->
                show(sequence.get(i))
                    + "\nRoost: "
                    + show(ourReplies.get(i).wire())
                    + "\nRedis: "
                    + show(theirReplies.get(i).wire()))
        .findFirst();
  }

  /** Drops commands for as long as some difference remains. */
  private static List<List<String>> shrink(
      List<List<String>> sequence, Function<List<List<String>>, Optional<String>> judge) {
    for (int i = sequence.size() - 1; i >= 0; i--) {
      var shorter = new ArrayList<>(sequence);
      shorter.remove(i);
      if (judge.apply(shorter).isPresent()) {
        return shrink(shorter, judge);
      }
    }
    return sequence;
  }

  private static String show(List<String> command) {
    return command.stream().map(DifferentialTest::show).collect(Collectors.joining(" "));
  }

  private static String show(String bytes) {
    return new GsonBuilder()
        .disableHtmlEscaping()
        .create()
        .toJson(
            bytes.length() > 200 ? bytes.substring(0, 200) + "... of " + bytes.length() : bytes);
  }
}
