package io.roostkv.server.exec;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.netty.buffer.Unpooled;
import io.roostkv.server.Core;
import io.roostkv.server.TypeModules;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.config.Config;
import io.roostkv.server.journal.CommitGate;
import io.roostkv.server.journal.WriteGate;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Keyspaces;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.platform.ScriptThread;
import io.roostkv.server.platform.TestTicker;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.resp.Request;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.session.ClientChannel;
import io.roostkv.server.session.Session;
import io.roostkv.server.shard.Key;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServingThreads;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.Verdict;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every check against every way in. The probe is a BLMOVE under another name, which writes, needs
 * memory and can block. Each check is armed at the last moment that its way in allows.
 */
class AdmissionMatrixTest {
  private enum Way {
    /** Armed before the client sends the probe. */
    CLIENT,
    /** Armed between queueing the probe and EXEC. */
    EXEC,
    /** Armed before the script starts. */
    EVAL,
    /** Armed while the script runs, before it calls the probe. */
    SCRIPT,
    /** Armed after the write that wakes the probe, while that write holds its locks. */
    WAITER,
    /** Armed after a busy script has kept the woken probe from being served. */
    RETRY,
    /** Armed before the probe is replayed. */
    REPLAY
  }

  // A cell is "runs", "waits" for no reply, or a word from the error. An "!" marks an EXECABORT.
  private static final String MATRIX =
      """
      check            CLIENT      EXEC        EVAL        SCRIPT      WAITER      RETRY       REPLAY
      AUTHENTICATION   NOAUTH      !NOAUTH     NOAUTH      runs        runs        runs        runs
      NO_MULTI         runs        !previous   runs        runs        runs        runs        runs
      NO_SCRIPT        runs        runs        allowed     allowed     runs        runs        runs
      READ_ONLY_SCRIPT runs        runs        read-only   read-only   runs        runs        runs
      ACL              NOPERM      changed     failure     failure     lost        lost        runs
      MONITOR          Replica     !Replica    Replica     runs        runs        runs        runs
      PAUSE            waits       waits       waits       runs        runs        waits       runs
      SLOT             MOVED       MOVED       local       local       waits       waits       runs
      REDIRECT         REDIRECT    REDIRECT    READONLY    READONLY    runs        waits       runs
      DECLARED_KEYS    runs        runs        KEYS        KEYS        runs        runs        runs
      KILLED           waits       waits       waits       killed      waits       waits       runs
      WRITES           MISCONF     !MISCONF    MISCONF     MISCONF     runs        waits       runs
      MEMORY           OOM         !OOM        OOM         runs        runs        runs        runs
      SUBSCRIBED       context     !context    context     runs        runs        runs        runs
      STALE            MASTERDOWN  !MASTERDOWN MASTERDOWN  stale       waits       waits       runs
      LOADING          LOADING     !LOADING    LOADING     LOADING     waits       waits       runs
      BUSY             BUSY        !BUSY       BUSY        runs        waits       waits       runs
      INCONSISTENT     BUSY        !BUSY       BUSY        BUSY        waits       waits       BUSY
      DURABILITY       AOF         !AOF        AOF         AOF         AOF         AOF         runs
      """;

  private static final String PROBE = "PROBE {k}from {k}to LEFT LEFT 0";

  private final TestTicker ticker = new TestTicker();
  private final Config config = new Config(Map.of("requirepass", "secret"));

  @AutoClose private final Keyspace keyspace = Keyspaces.withoutTypes(new TestClock());

  private final Core core = new Core(config, ticker, keyspace, new ThisThread());
  private final Execution server = core.execution;
  private final CompletableFuture<Boolean> pauseEnd = new CompletableFuture<>();
  private Dispatcher dispatcher;
  private Client client;
  private Client other;
  private Runnable arming;
  private boolean slotHasMoved;
  private boolean probeHasRun;

  static Stream<Arguments> cells() {
    return Stream.of(Check.values())
        .flatMap(
            check -> {
              String[] row =
                  MATRIX
                      .lines()
                      .map(line -> line.split(" +", -1))
                      .filter(cells -> cells[0].equals(check.name()))
                      .findAny()
                      .orElseThrow(() -> new AssertionError("the matrix has no row for " + check));
              Iterator<String> expected = Stream.of(row).skip(1).iterator();
              return Stream.of(Way.values()).map(way -> Arguments.of(check, way, expected.next()));
            });
  }

  @AfterEach
  void closeLua() {
    core.scripting.close();
  }

  @ParameterizedTest(name = "{0} for {1}: {2}")
  @MethodSource("cells")
  void eachCheckMeetsEachWayIn(Check check, Way way, String expected) {
    String reply = ScriptThread.call("matrix", () -> probe(check, way));

    assertEquals(expected.equals("runs"), probeHasRun, reply);
    switch (expected) {
      case "runs" -> assertThat(reply).doesNotContain("-");
      case "waits" -> assertThat(reply).isEmpty();
      default -> {
        assertThat(reply).contains(expected.replace("!", ""));
        assertEquals(expected.startsWith("!"), reply.contains("EXECABORT"), reply);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"CLIENT", "EXEC", "EVAL", "RETRY"})
  void whatAPauseHasHeldBackRunsAfterIt(Way way) {
    String reply =
        ScriptThread.call(
            "matrix",
            () -> {
              probe(Check.PAUSE, way);
              pauseEnd.complete(true);
              ticker.advance(Duration.ofSeconds(1));
              return client.resume();
            });

    assertThat(reply).contains("item");
  }

  @Test
  void writesPayForWatchesAndWaitersOnlyWhileThereAreAny() {
    start(Check.ACL);
    for (String end : List.of("UNWATCH", "RESET")) {
      other.send("WATCH a b");
      assertThat(keyspace.changes().hasListeners()).isTrue();
      other.send(end);
      assertThat(keyspace.changes().hasListeners()).isFalse();
    }
    client.send(PROBE);
    assertThat(keyspace.changes().hasListeners()).isTrue();
    dispatcher.disconnect(client.session);
    assertThat(keyspace.changes().hasListeners()).isFalse();
  }

  /** Returns the reply to the probe, or to what has run it. */
  private String probe(Check check, Way way) {
    start(check);
    String eval =
        (check == Check.READ_ONLY_SCRIPT ? "EVAL_RO" : "EVAL")
            + " \"%s return redis.call('"
            + PROBE.replace(" ", "','")
            + "')\" 0";
    if (way == Way.WAITER) {
      assertThat(client.send(PROBE)).isEmpty();
      other.send("MULTI\r\nRPUSH {k}from item\r\nARM\r\nEXEC");
      return client.resume();
    } else if (way == Way.RETRY) {
      Runnable later = arming;
      arming = () -> keyspace.state().set(Condition.BUSY, true);
      assertThat(client.send(PROBE)).isEmpty();
      other.send("MULTI\r\nRPUSH {k}from item\r\nARM\r\nEXEC");
      keyspace.state().set(Condition.BUSY, false);
      later.run();
      ticker.advance(Duration.ofSeconds(1));
      return client.resume();
    }
    other.send("RPUSH {k}from item");
    if (way == Way.EXEC) {
      client.send("MULTI\r\n" + PROBE);
    }
    if (way != Way.SCRIPT) {
      arming.run();
    }
    return switch (way) {
      case EXEC -> client.send("EXEC");
      case EVAL -> client.send(eval.replace("%s", ""));
      case SCRIPT -> client.send(eval.replace("%s", "redis.call('ARM')"));
      case REPLAY -> replay();
      default -> client.send(PROBE);
    };
  }

  private String replay() {
    try (Replayer replayer = server.newReplayer(ClientChannel.none())) {
      return replayer
          .run(
              Request.of(
                  Stream.of(PROBE.split(" ", -1)).map(word -> word.getBytes(UTF_8)).toList()))
          .orElse("");
    }
  }

  private void start(Check check) {
    var node = new Node();
    core.register(TypeModules.find(getClass().getClassLoader()), node, () -> Verdict.HEALTHY);
    Command move = server.commands().named("blmove").command();
    Command.Builder probe =
        Command.of("PROBE from to side side timeout", "")
            .flags(Flag.WRITE, Flag.DENYOOM)
            .keys(move.keySpecs().toArray(KeySpec[]::new));
    switch (check) {
      case NO_MULTI -> probe.flags(Flag.NO_MULTI);
      case NO_SCRIPT -> probe.flags(Flag.NOSCRIPT);
      case DECLARED_KEYS -> config.change(Map.of("script-locking", "declared"));
      case SLOT -> keyspace.state().set(Condition.CLUSTERED, true);
      case DURABILITY -> server.audience().commitGate().setStore(new FailingStore());
      default -> {}
    }
    server
        .commands()
        .add(
            new CommandFamily(
                CommandGroup.LIST,
                probe.handledBy(move.handler()),
                Command.of("ARM", "")
                    .handledBy(
                        call -> {
                          arming.run();
                          call.reply().ok();
                        })));
    server.guards().access().users().set("app", List.of("on", "nopass", "~*", "&*", "+@all"));
    dispatcher = server.dispatchers(node).get();
    client = new Client("app");
    other = new Client("default");
    arming =
        () -> {
          arm(check);
          keyspace.changes().setSubscribed(new ProbeWitness(), true);
        };
  }

  private void arm(Check check) {
    Execution.Guards guards = server.guards();
    switch (check) {
      case AUTHENTICATION -> client.session.logOut(guards.access().users());
      case ACL -> guards.access().users().set("app", List.of("-probe"));
      case MONITOR -> server.clients().monitors().add(client.session);
      case PAUSE -> {
        var unused = guards.pause().holdWritesUntil(pauseEnd);
      }
      case REDIRECT -> {
        client.session.followRedirects();
        guards.redirection().follow(() -> Optional.of("primary:6379"));
        keyspace.state().set(Condition.REPLICA, true);
        guards.writeGate().set(WriteGate.Reason.REPLICA, "READONLY");
      }
      case SLOT -> slotHasMoved = true;
      case KILLED -> server.clients().kill(client.session);
      case WRITES -> guards.writeGate().set(WriteGate.Reason.SNAPSHOT_FAILING, "MISCONF");
      case MEMORY -> guards.evictor().configure(1, EvictionPolicy.NOEVICTION);
      case SUBSCRIBED ->
          new PubSub().subscribe(client.session.subscriber(), PubSub.Kind.CHANNEL, new byte[1]);
      case STALE -> keyspace.state().set(Condition.STALE, true);
      case LOADING -> keyspace.state().set(Condition.LOADING, true);
      case BUSY -> keyspace.state().set(Condition.BUSY, true);
      case INCONSISTENT -> keyspace.state().set(Condition.INCONSISTENT, true);
      case DURABILITY -> keyspace.state().set(Condition.AOF_FAILING, true);
      case NO_MULTI,
          NO_SCRIPT,
          READ_ONLY_SCRIPT,
          DECLARED_KEYS -> {} // These follow from the start.
    }
  }

  /** A connection without a network. */
  private final class Client implements RequestSource {
    final Session session = dispatcher.connect(ClientChannel.none());
    private final RequestParser parser = new RequestParser();
    private final StringBuilder received = new StringBuilder();

    Client(String user) {
      assertEquals("+OK\r\n", send("AUTH " + user + " secret"));
    }

    @Override
    public RequestParser parser() {
      return parser;
    }

    @Override
    public Session session() {
      return session;
    }

    @Override
    public void accept(byte[] bytes, int length) {
      received.append(new String(bytes, 0, length, UTF_8));
    }

    @Override
    public void fail(Throwable cause) {
      throw new AssertionError(cause);
    }

    String send(String lines) {
      parser.feed(Unpooled.copiedBuffer(lines + "\r\n", UTF_8));
      dispatcher.serve(List.of(this));
      return resume();
    }

    String resume() {
      if (!session.isKilled()) {
        dispatcher.resume(session, this);
      }
      // A monitor's lines are not replies.
      String replies = received.toString().replaceAll("\\+\\d+\\.\\d+ \\[.*\r\n", "");
      received.setLength(0);
      return replies;
    }
  }

  private final class ProbeWitness implements KeyListener {
    @Override
    public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
      probeHasRun = true;
    }

    @Override
    public void databaseReplaced(KeyspaceSession session, int database) {}
  }

  private final class Node implements ClusterNode {
    @Override
    public String refusal(int slot, Intent intent, ClientChannel channel) {
      return slotHasMoved ? "MOVED 1 elsewhere:1" : null;
    }

    @Override
    public CompletableFuture<?> pauseOf(int slot, Intent intent) {
      return null;
    }

    @Override
    public boolean shows(byte[] key) {
      return true;
    }

    @Override
    public void broadcast(byte[] channel, byte[] message, long dependency) {}

    @Override
    public ClusterStatus status() {
      return ClusterStatus.NONE;
    }
  }

  private static final class FailingStore implements CommitGate.Store {
    @Override
    public boolean commit() {
      return false;
    }

    @Override
    public boolean isFailing() {
      return true;
    }
  }

  private static final class ThisThread implements ServingThreads {
    @Override
    public void execute(Runnable task) {
      task.run();
    }

    @Override
    public void keepRunningUntil(CompletableFuture<?> work) {}

    @Override
    public void keepOpenUntil(CompletableFuture<?> work) {}

    @Override
    public CompletableFuture<?> quiesce() {
      return CompletableFuture.completedFuture(true);
    }
  }
}
