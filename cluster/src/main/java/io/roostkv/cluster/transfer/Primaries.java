package io.roostkv.cluster.transfer;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.platform.BackgroundThreads;
import io.roostkv.server.platform.Backoff;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Sends batches of commands to a cluster's primaries, all at once, through failovers and slot
 * moves. Unlike the ordinary client it keeps a key's commands in order, and leaves it to the caller
 * whether one may be repeated. Thread-safe.
 */
public final class Primaries implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final Duration TOPOLOGY_POLL = Duration.ofSeconds(1);
  private static final Pattern PASSING_ERROR =
      Pattern.compile(
          "(MOVED|CLUSTERDOWN|TRYAGAIN|LOADING|NOREPLICAS|MISCONF|BUSY|READONLY|MASTERDOWN) ");

  /** What has become of a command. Without a reply it may or may not have run. */
  public record Outcome(@Nullable Reply reply, String failure) {
    static Outcome of(Reply reply) {
      boolean passes =
          reply.kind() == Reply.Kind.ERROR && PASSING_ERROR.matcher(reply.toString()).lookingAt();
      return passes ? failed(Text.ofError(reply)) : new Outcome(reply, "");
    }

    static Outcome failed(String failure) {
      return new Outcome(null, failure);
    }
  }

  private final ClusterAccess cluster;
  private final Map<String, LazyConnection> connections = new ConcurrentHashMap<>();
  private final ExecutorService senders =
      Executors.newCachedThreadPool(task -> BackgroundThreads.daemon("roost-transfer", task));
  private volatile Topology topology;

  public Primaries(ClusterAccess cluster) {
    this.cluster = cluster;
    topology = cluster.refresh();
    refuseIf(
        topology.servedSlots() < HashSlot.COUNT, "some slots are down: see 'roost cluster status'");
  }

  public Topology refresh() {
    topology = cluster.refresh();
    return topology;
  }

  /** Sends each command once. */
  public List<Outcome> sendOnce(List<KeyCommand> commands) {
    Topology routes = topology;
    var outcomes =
        new ArrayList<>(
            Collections.nCopies(commands.size(), Outcome.failed("a slot has no owner")));
    var shares = new ArrayList<Share>();
    for (Group group : routes.groups()) {
      int[] indexes =
          IntStream.range(0, commands.size())
              .filter(i -> group.slots().contains(commands.get(i).slot()))
              .toArray();
      if (indexes.length > 0) {
        shares.add(new Share(routes.primaryOf(group), commands, indexes));
      }
    }
    shares.forEach(share -> share.collectInto(outcomes));
    if (outcomes.stream().anyMatch(outcome -> outcome.reply == null)) {
      refresh();
    }
    return outcomes;
  }

  /**
   * Sends commands until each has a reply, which may be an error. They must be safe to repeat, in
   * any order.
   */
  public List<Reply> send(List<KeyCommand> commands) {
    var replies = new TreeMap<Integer, Reply>();
    var backoff = new Backoff(Duration.ofMillis(10), Duration.ofMillis(500));
    for (long start = System.nanoTime(); ; Waits.sleep(backoff.failed())) {
      List<Integer> open =
          IntStream.range(0, commands.size()).boxed().filter(i -> !replies.containsKey(i)).toList();
      List<Outcome> outcomes = sendOnce(open.stream().map(commands::get).toList());
      for (int i = 0; i < open.size(); i++) {
        Outcome outcome = outcomes.get(i);
        if (outcome.reply != null) {
          replies.put(open.get(i), outcome.reply);
        } else if (Waits.since(start).compareTo(PATIENCE) > 0) {
          throw new RefusedException("gave up waiting for the cluster: " + outcome.failure);
        }
      }
      if (replies.size() == commands.size()) {
        return List.copyOf(replies.values());
      }
    }
  }

  /** Like {@link #send}, but refuses if any reply is an error. */
  public List<Reply> require(List<KeyCommand> commands) {
    List<Reply> replies = send(commands);
    for (int i = 0; i < replies.size(); i++) {
      check(commands.get(i), replies.get(i));
    }
    return replies;
  }

  /** Like {@link #require}, for a command without keys that goes to the primary of a slot. */
  public Reply ask(int slot, Object... words) {
    return require(List.of(new KeyCommand(slot, List.of(words)))).get(0);
  }

  /** Sends a command without keys to each primary that has slots. */
  public List<Reply> askEach(Object... words) {
    return require(
        slotOfEachShard(refresh()).values().stream()
            .map(slot -> new KeyCommand(slot, List.of(words)))
            .toList());
  }

  /** One of the slots of each primary that has any, by the primary's id. */
  static Map<String, Integer> slotOfEachShard(Topology topology) {
    return topology.groups().stream()
        .filter(group -> !group.slots().isEmpty())
        .collect(Collectors.toMap(Group::primary, group -> group.slots().ranges().get(0).first()));
  }

  static void check(KeyCommand command, Reply reply) {
    if (reply.kind() == Reply.Kind.ERROR) {
      throw new RefusedException(
          "the cluster refuses " + command.describe() + ": " + Text.ofError(reply));
    }
  }

  @Override
  public void close() {
    Waits.stop(senders);
    connections.values().forEach(LazyConnection::close);
  }

  /** The part of a batch that is on its way to one node. */
  private final class Share {
    private final Node node;
    private final int[] indexes;
    private final Future<List<Outcome>> sending;

    Share(Node node, List<KeyCommand> batch, int[] indexes) {
      this.node = node;
      this.indexes = indexes;
      List<List<?>> commands =
          IntStream.of(indexes).<List<?>>mapToObj(i -> batch.get(i).words()).toList();
      sending = senders.submit(() -> exchange(commands));
    }

    void collectInto(List<Outcome> outcomes) {
      List<Outcome> own = await();
      for (int i = 0; i < indexes.length; i++) {
        outcomes.set(indexes[i], own.get(i));
      }
    }

    private List<Outcome> exchange(List<List<?>> commands) {
      LazyConnection connection =
          connections.computeIfAbsent(node.id(), id -> new LazyConnection(new Fence()));
      try {
        return connection
            .pipeline(cluster.endpointOf(node).withTimeout(PATIENCE), commands)
            .stream()
            .map(Outcome::of)
            .toList();
      } catch (RoostException e) {
        String cause = Text.ofFailure(e);
        refuseIf(
            e instanceof RoostException.ErrorReply && !PASSING_ERROR.matcher(cause).lookingAt(),
            node + ": " + cause);
        return failAll(cause);
      }
    }

    /** A large value takes long, so a silent node is given up only once it has been replaced. */
    private List<Outcome> await() {
      while (!Waits.hasEnded(sending, TOPOLOGY_POLL)) {
        if (!slotOfEachShard(refresh()).containsKey(node.id())) {
          sending.cancel(true);
          return failAll(node + " is no longer a primary");
        }
      }
      return Waits.result(sending);
    }

    private List<Outcome> failAll(String cause) {
      return Collections.nCopies(indexes.length, Outcome.failed(cause));
    }
  }
}
