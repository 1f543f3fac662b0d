package io.roostkv.server.oom;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.memory.PageRefusals;
import io.roostkv.server.fault.Node;
import io.roostkv.server.fault.SimulatedDisk.Operation;
import io.roostkv.testing.Await;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Runs a case once for each allocation that it makes, with that allocation failing. The model is
 * what the same server does with the command, and with each prefix of it, when nothing fails.
 */
final class Sweep implements AutoCloseable {
  /** How pages run out. */
  enum Shortage {
    /** From some allocation on, all fail. */
    LASTING,
    /** One allocation fails, as when another thread frees pages right afterwards. */
    BRIEF,
    /** Like the first, while a snapshot shares the values, so that even removals need pages. */
    DURING_SNAPSHOT
  }

  /** The data is read again after the fields' deadlines, to show that those still take effect. */
  private record Data(List<String> now, List<String> later) {}

  private record Outcome(Reply reply, Data data) {}

  private static final String NOTHING = "PING";
  private static final Duration PAST_FIELD_DEADLINES = Duration.ofMinutes(2);
  private static final Pattern PLACEHOLDER = Pattern.compile("\\{(\\w+)}");
  private static final Pattern PADDING = Pattern.compile("(.)\\1{5,}+");

  // A key is longer than a page, so a record that is written anew always needs one.
  private static final String A = "a".repeat(4200);
  private static final String B = "b".repeat(4200);

  private final Node primary = Node.started("appendonly=no shards=1 threads=1 seed=1");
  private final RespSocket client = primary.connect();
  private final PageRefusals refusals = new PageRefusals(() -> client.say("SET first write"));
  private final Node replica = primary.startReplica("appendonly=no shards=1 threads=1 seed=1");
  private final RespSocket replicaClient = replica.connect();
  private final Shortage shortage;
  private final Instant start = primary.clock().instant();
  private int errors;

  Sweep(Shortage shortage) {
    this.shortage = shortage;
    replica.await("master_link_status", "up");
    client.say("FLUSHALL");
  }

  /** How many commands have answered that memory ran out. */
  int errors() {
    return errors;
  }

  /** Whether a case changes a key in some shape when nothing fails. */
  boolean changesKeys(WriteCase tested) {
    return Stream.of(Shape.values())
        .filter(tested::runsOn)
        .flatMap(shape -> scenes(tested, shape))
        .anyMatch(Scene::changesKeys);
  }

  void check(WriteCase tested, Shape shape) {
    scenes(tested, shape).forEach(Scene::sweep);
    assertThat(client.info("replication").get("sync_full"))
        .as("the replica had only the journal")
        .isEqualTo("1");
  }

  private Stream<Scene> scenes(WriteCase tested, Shape a) {
    return Stream.of(Shape.ABSENT, tested.hasSecondKey() ? a : Shape.ABSENT)
        .distinct()
        .map(b -> new Scene(tested, a, b));
  }

  @Override
  public void close() {
    client.close();
    replicaClient.close();
    replica.close();
    primary.close();
  }

  /** A case, and the shapes that its two keys start in. */
  private final class Scene {
    private final WriteCase tested;
    private final Shape a;
    private final Shape b;
    private final List<List<String>> setUp = new ArrayList<>();
    private final Map<String, Outcome> models = new HashMap<>();
    private final List<String> prefixes;
    private final String whole;

    Scene(WriteCase tested, Shape a, Shape b) {
      this.tested = tested;
      this.a = a;
      this.b = b;
      prefixes = tested.prefixes();
      whole = prefixes.get(prefixes.size() - 1);
      setUp.addAll(tested.kind().build(A, a));
      setUp.addAll(tested.kind().build(B, b));
      tested.preparation().forEach(command -> setUp.add(words(command)));
    }

    boolean changesKeys() {
      return !model(whole).data.equals(model(NOTHING).data);
    }

    void sweep() {
      int failing = 1;
      while (checkFailing(failing)) {
        failing++;
      }
    }

    /** Fails one allocation, and tells whether the command came as far as that. */
    private boolean checkFailing(int failing) {
      String what = "%s on %s and %s, with allocation %d failing,".formatted(tested, a, b, failing);
      String[] request = prepare(whole);
      if (shortage == Shortage.DURING_SNAPSHOT) {
        startSnapshot();
      }
      var reply = new AtomicReference<Reply>();
      int allocations =
          refusals.during(
              n -> shortage == Shortage.BRIEF ? n == failing : n >= failing,
              () -> reply.set(client.call(request)));
      if (shortage == Shortage.DURING_SNAPSHOT) {
        finishSnapshot();
      }
      if (allocations < failing) {
        flush(what);
        return false;
      }
      assertThat(client.say("WAIT 1 0")).isEqualTo(":1");
      List<String> replicated = Contents.of(replicaClient);
      Data data = readAndFlush(what);
      assertTrue(
          replicated.equals(data.now),
          () ->
              brief("%s left%n%s%nbut its replica has%n%s".formatted(what, data.now, replicated)));
      assertTrue(
          modelsFor(reply.get()).anyMatch(model -> model.data.equals(data)),
          () ->
              brief(
                  "%s answered %s and left%n%s%nwhere it had found%n%s"
                      .formatted(what, reply, data, model(NOTHING).data)));
      return true;
    }

    /** The runs without a failure, one of which must have left what a run with this reply has. */
    private Stream<Outcome> modelsFor(Reply reply) {
      if (reply.toString().contains("-OOM ")) {
        errors++;
        int shorter = tested.mayAnswerInPart() ? 0 : prefixes.size() - 1;
        return Stream.concat(Stream.of(NOTHING), prefixes.stream().limit(shorter)).map(this::model);
      } else if (whole.startsWith("SPOP")) {
        // Which members it takes is a matter of chance, so its reply says what it should have done.
        List<String> members = reply.type() == '*' ? reply.texts() : List.of(reply.toString());
        return Stream.of(model("SREM {a} " + String.join(" ", members)));
      }
      return (tested.mayAnswerInPart() ? prefixes.stream() : Stream.of(whole))
          .map(this::model)
          .filter(model -> model.reply.equals(reply));
    }

    private Outcome model(String command) {
      return models.computeIfAbsent(
          command,
          absent -> {
            Reply reply = client.call(prepare(command));
            return new Outcome(reply, readAndFlush(command));
          });
    }

    /** Builds the keys, and gives the command's words. */
    private String[] prepare(String command) {
      client.pipeline(setUp);
      moveClocks(Duration.ofSeconds(1));
      return words(command).toArray(String[]::new);
    }

    private Data readAndFlush(String what) {
      List<String> now = Contents.of(client);
      moveClocks(PAST_FIELD_DEADLINES);
      List<String> later = tested.kind().isHash() ? Contents.of(client) : List.of();
      flush(what);
      return new Data(now, later);
    }

    /** It also sets the clocks back, so that every run sees the same times. */
    private void flush(String what) {
      client.say("FLUSHALL");
      moveClocks(Duration.between(primary.clock().instant(), start));
      assertThat(client.info("memory").get("used_memory"))
          .as("bytes that %s leaked", what)
          .isEqualTo("0");
    }

    private List<String> words(String command) {
      return Stream.of(command.split(" ", -1))
          .map(
              word ->
                  PLACEHOLDER.matcher(word).matches()
                      ? valueOf(word.substring(1, word.length() - 1))
                      : word)
          .toList();
    }

    private String valueOf(String placeholder) {
      return switch (placeholder) {
        case "a" -> A;
        case "b" -> B;
        case "long" -> "l".repeat(3000);
        case "huge" -> "h".repeat(20_000);
        case "dump" -> client.call("DUMP", B).toString();
        default -> a.element(placeholder);
      };
    }
  }

  private void moveClocks(Duration time) {
    primary.clock().advance(time);
    replica.clock().advance(time);
  }

  /** The ballast fills the snapshot's buffer, so the snapshot stalls while it holds the values. */
  private void startSnapshot() {
    client.say("SETRANGE snapshot-ballast 140000 x");
    primary.disk().stallIf((operation, file) -> operation == Operation.WRITE);
    assertThat(client.say("BGSAVE")).isEqualTo("+Background saving started");
    Await.until("the snapshot waits", primary.disk()::isHoldingUpAThread);
  }

  private void finishSnapshot() {
    primary.disk().heal();
    Await.until(
        "the snapshot ends",
        () -> client.info("persistence").get("rdb_bgsave_in_progress").equals("0"));
  }

  /** Cuts the padding of keys and elements short. */
  private static String brief(String message) {
    return PADDING.matcher(message).replaceAll("$1~");
  }
}
