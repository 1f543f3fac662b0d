package io.roostkv.cluster.cli;

import io.roostkv.cluster.cli.ClusterReport.Member;
import io.roostkv.cluster.cli.ClusterReport.Name;
import io.roostkv.cluster.cli.ClusterReport.Role;
import io.roostkv.cluster.cli.ClusterReport.Service;
import io.roostkv.cluster.cli.ClusterReport.Shard;
import io.roostkv.cluster.cli.ClusterReport.Slots;
import io.roostkv.cluster.cli.ClusterReport.State;
import io.roostkv.cluster.cli.ClusterReport.Voters;
import io.roostkv.cluster.cli.ClusterReport.Writes;
import io.roostkv.cluster.cli.Survey.Reading;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Migration;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.Plan;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Draws a {@link ClusterReport} from a {@link Survey}. The topology is believed only while some
 * node has a lease, and nothing counts as working unless it has answered.
 */
final class Diagnosis {
  private static final Set<State> CANNOT_VOTE =
      EnumSet.of(State.LOADING, State.NO_ANSWER, State.FAILED);

  private final Survey survey;
  private final Topology topology;
  private final boolean hasController;

  private Diagnosis(Survey survey) {
    this.survey = survey;
    topology = survey.topology();
    hasController = !survey.withLease().isEmpty();
  }

  static ClusterReport of(ClusterView cluster) {
    return new Diagnosis(new Survey(cluster)).report(cluster.contact());
  }

  private ClusterReport report(String contact) {
    List<Shard> shards = topology.groups().stream().map(this::shard).toList();
    Slots slots = slots(shards);
    return new ClusterReport(
        slots.served() == HashSlot.COUNT,
        hasController,
        controller().map(Name::of).orElse(null),
        survey.withLease().stream().map(Reading::address).findFirst().orElse(contact),
        voters(),
        topology.nodes().stream()
            .filter(node -> state(node) == State.FAILED)
            .map(Name::of)
            .toList(),
        slots,
        rebalance(),
        topology.nodes().stream()
            .map(node -> node.run().synchronous() ? "sync" : "async")
            .distinct()
            .collect(Collectors.joining(" and ")),
        topology.failovers(),
        shards);
  }

  /** Just after an election some leases are still from the old controller, which may be gone. */
  private Optional<Node> controller() {
    List<Node> named =
        survey.withLease().stream()
            .flatMap(reading -> reading.controllerId().flatMap(topology::findNode).stream())
            .toList();
    return named.stream()
        .filter(node -> survey.readingOf(node).isPresent())
        .findFirst()
        .or(() -> named.stream().findFirst());
  }

  private Voters voters() {
    List<Name> live =
        topology.nodes().stream()
            .filter(node -> isVoter(node) && !CANNOT_VOTE.contains(state(node)))
            .map(Name::of)
            .toList();
    int total = topology.voters().size();
    return new Voters(total, live, 2 * live.size() > total);
  }

  private ClusterReport.@Nullable Rebalance rebalance() {
    Plan plan = topology.plan();
    return plan == null
        ? null
        : new ClusterReport.Rebalance(plan.state(), plan.moved().slots(), plan.describe(topology));
  }

  private Slots slots(List<Shard> shards) {
    int served = count(shards, Service.SERVED);
    int unconfirmed = count(shards, Service.UNCONFIRMED);
    Migration move = hasController ? topology.migration() : null;
    return new Slots(
        served,
        unconfirmed,
        HashSlot.COUNT - served - unconfirmed,
        move == null ? 0 : move.slots().size(),
        move == null ? null : Name.of(topology.primaryOf(topology.group(move.target()))));
  }

  private static int count(List<Shard> shards, Service state) {
    return shards.stream().filter(shard -> shard.state() == state).mapToInt(Shard::slots).sum();
  }

  private Shard shard(Group group) {
    boolean isUp = hasController && topology.isUp(group);
    Optional<Reading> primary =
        survey.readingOf(topology.primaryOf(group)).filter(reading -> isUp && reading.hasLease());
    return new Shard(
        group.id(),
        group.slots().size(),
        group.slots(),
        primary.isPresent() ? Service.SERVED : isUp ? Service.UNCONFIRMED : Service.DOWN,
        primary.map(reading -> writes(group, reading)).orElse(null),
        group.lossMillis() == 0
            ? null
            : Instant.ofEpochMilli(group.lossMillis()).truncatedTo(ChronoUnit.SECONDS),
        hasController && !isUp ? Outage.of(topology, group) : null,
        topology.membersOf(group).stream().map(node -> member(node, primary)).toList());
  }

  private Writes writes(Group group, Reading primary) {
    if (primary.hasTooFewReplicas()) {
      return Writes.REFUSED;
    } else if (group.inSync().size() > 1) {
      return Writes.REPLICATED;
    }
    // The first release did not sync for being alone.
    return topology.primaryOf(group).run().synchronous()
            && primary.hasAof()
            && primary.protocol() > 0
        ? Writes.SYNCED
        : Writes.UNSYNCED;
  }

  private Member member(Node node, Optional<Reading> servingPrimary) {
    Optional<Reading> reading = survey.readingOf(node);
    Optional<Reading> loaded = reading.filter(own -> !own.isLoading());
    boolean isPrimary = topology.isPrimary(node.id());
    // A controller of the first release records no node's protocol, so a node's own word is better.
    int protocol = reading.map(Reading::protocol).orElse(node.run().protocol());
    return new Member(
        node.id(),
        node.toString(),
        isPrimary ? Role.PRIMARY : Role.REPLICA,
        state(node),
        isVoter(node),
        protocol < Run.PROTOCOL,
        loaded.map(Reading::keys).orElse(null),
        loaded
            .filter(own -> !isPrimary)
            .flatMap(own -> servingPrimary.map(its -> Math.max(0, its.offset() - own.offset())))
            .orElse(null),
        problem(node));
  }

  private State state(Node node) {
    Reading reading = survey.readingOf(node).orElse(null);
    if (reading == null) {
      return node.failed() || !hasController ? State.FAILED : State.NO_ANSWER;
    } else if (reading.isLoading()) {
      return State.LOADING;
    } else if (reading.isStopping()) {
      return State.STOPPING;
    } else if (node.failed() && hasController) {
      return State.FAILED;
    } else if (!reading.hasLease()) {
      return State.NO_LEASE;
    } else if (node.leaving()) {
      return State.LEAVING;
    }
    return topology.isInSync(node) ? State.IN_SYNC : State.OUT_OF_SYNC;
  }

  private @Nullable String problem(Node node) {
    Reading reading = survey.readingOf(node).orElse(null);
    if (reading == null) {
      return survey.errorOf(node);
    }
    return reading.foreignKeys().isEmpty() ? null : reading.foreignKeys().explain(node) + ".";
  }

  private boolean isVoter(Node node) {
    return topology.voters().contains(node.id());
  }
}
