package io.roostkv.server.compat;

import static org.junit.jupiter.api.Assertions.assertTrue;

import com.google.gson.GsonBuilder;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Sends the same random commands to Roost and to the newest Redis or Valkey. {@code
 * -Ddifferential.commands=N} makes a longer run, and {@code -Ddifferential.seed=N} a different one.
 */
class DifferentialTest {
  private static final int SEQUENCE_LENGTH = 250;
  private static final long COMMANDS = Long.getLong("differential.commands", 200_000);
  private static final long FIRST_SEED = Long.getLong("differential.seed", 0);

  /** Commands, to the last of which the servers gave different replies. */
  private record Difference(List<List<String>> commands, Reply ours, Reply theirs) {
    String name() {
      return commands.get(commands.size() - 1).get(0).toUpperCase(Locale.ROOT);
    }

    @Override
    public String toString() {
      return commands.stream().map(DifferentialTest::show).collect(Collectors.joining("\n"))
          + "\nRoost: "
          + show(ours.wire())
          + "\nPeer:  "
          + show(theirs.wire());
    }
  }

  @AutoClose private final RoostServer roost = Servers.with("shards=3").start();

  @ParameterizedTest(name = "RESP{0}")
  @ValueSource(ints = {2, 3})
  void repliesAreRedissReplies(int protocol) {
    compare("redis", new CommandGrammar("/commands.grammar", "/newer.grammar"), COMMANDS, protocol);
  }

  @ParameterizedTest(name = "RESP{0}")
  @ValueSource(ints = {2, 3})
  void valkeysOwnCommandsGetValkeysReplies(int protocol) {
    compare("valkey", new CommandGrammar("/valkey.grammar"), COMMANDS / 10, protocol);
  }

  private void compare(String peer, CommandGrammar grammar, long commands, int protocol) {
    try (var redis = RealRedis.newest(peer);
        var ours = new RespSocket(roost.port());
        var theirs = new RespSocket(redis.port())) {
      Function<List<List<String>>, Optional<Difference>> judge =
          sequence -> difference(sequence, protocol, ours, theirs);
      // A run goes on after a difference, and reports the first one of each command.
      var reports = new TreeMap<String, String>();
      for (long i = 0; i < commands / SEQUENCE_LENGTH / 2; i++) {
        long seed = 2 * (FIRST_SEED + i) + protocol;
        List<List<String>> sequence = grammar.sequence(seed, SEQUENCE_LENGTH);
        judge
            .apply(sequence)
            .ifPresent(
                found ->
                    reports.computeIfAbsent(
                        found.name(), name -> "Seed " + seed + ":\n" + shrink(found, judge)));
      }
      assertTrue(reports.isEmpty(), () -> String.join("\n\n", reports.values()));
    }
  }

  private static Optional<Difference> difference(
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
            i -> new Difference(sequence.subList(0, i + 1), ourReplies.get(i), theirReplies.get(i)))
        .findFirst();
  }

  /** Drops earlier commands for as long as the last one's replies differ. */
  private static Difference shrink(
      Difference found, Function<List<List<String>>, Optional<Difference>> judge) {
    Difference shortest = found;
    for (int i = found.commands.size() - 2; i >= 0; i--) {
      var shorter = new ArrayList<>(shortest.commands);
      shorter.remove(i);
      shortest =
          judge.apply(shorter).filter(again -> again.commands.equals(shorter)).orElse(shortest);
    }
    return shortest;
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
