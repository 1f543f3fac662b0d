package io.roostkv.cluster.cli;

import com.google.errorprone.annotations.FormatMethod;
import io.roostkv.cluster.cli.ClusterReport.Member;
import io.roostkv.cluster.cli.ClusterReport.Name;
import io.roostkv.cluster.cli.ClusterReport.Role;
import io.roostkv.cluster.cli.ClusterReport.Service;
import io.roostkv.cluster.cli.ClusterReport.Shard;
import io.roostkv.cluster.cli.ClusterReport.Slots;
import io.roostkv.cluster.cli.ClusterReport.State;
import io.roostkv.cluster.cli.ClusterReport.Voters;
import io.roostkv.cluster.cli.ClusterReport.Writes;
import io.roostkv.cluster.topology.Plan;
import io.roostkv.common.TextTable;
import io.roostkv.server.stats.ClusterStatus;
import java.io.PrintWriter;
import java.time.Instant;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Collectors;

/** Prints a {@link ClusterReport} for people: a table, a summary, and then what needs attention. */
record StatusText(ClusterReport report, PrintWriter out) {
  void print(long nowMillis) {
    printTable();
    out.println();
    printSummary();
    report.shards().forEach(shard -> printLoss(shard, nowMillis));
    report.shards().forEach(this::printShard);
    printNodes();
    if (!report.hasController()) {
      out.println(adviceWithoutController());
    }
  }

  private void printTable() {
    var table = new TextTable(Integer.MAX_VALUE);
    table.row("NODE", "ID", "ROLE", "STATE", "VOTES", "KEYS", "LAG", "SLOTS");
    for (Shard shard : report.shards()) {
      String slots = shard.slots() + (shard.slots() == 0 ? "" : ": " + shard.ranges());
      for (Member node : shard.nodes()) {
        boolean isPrimary = node.role() == Role.PRIMARY;
        table.row(
            (isPrimary ? "" : "  ") + node.address(),
            node.name().shortId(),
            isPrimary ? "primary" : "replica",
            label(node.state()),
            node.voter() ? "yes" : "no",
            Objects.toString(node.keys(), ""),
            node.lagBytes() == null ? "" : node.lagBytes() + " B",
            isPrimary ? slots : "");
      }
    }
    table.toString().lines().forEach(out::println);
  }

  private static String label(State state) {
    String words = state.name().replace('_', ' ');
    return state == State.FAILED || state == State.OUT_OF_SYNC
        ? words
        : words.toLowerCase(Locale.ROOT);
  }

  private void printSummary() {
    Slots slots = report.slots();
    Voters voters = report.voters();
    if (report.hasController()) {
      line(
          "%s Durability: %s. Failovers: %d.",
          slots.down() > 0
              ? slots.down() + " slots are DOWN."
              : slots.unconfirmed() > 0
                  ? "The primaries of "
                      + slots.unconfirmed()
                      + " slots have not answered, or have no lease."
                  : "All slots are served.",
          report.durability(),
          report.failovers());
    } else {
      line(
          "No node that answers has a lease, so no slot is served, and the roles above may be out of date.");
    }
    line(
        "Controller: %s.",
        Objects.toString(
            report.controller(),
            report.hasController() ? "elected, but an older release does not name it" : "none"));
    line(
        "Live voters: %d of %d, %s%s.",
        voters.live().size(),
        voters.total(),
        voters.hasMajority() ? "a majority" : "NO MAJORITY",
        voters.live().isEmpty()
            ? ""
            : voters.live().stream()
                .map(Name::address)
                .collect(Collectors.joining(", ", ": ", "")));
    printNames("Failed", report.failed());
    printNames(
        "On an older release",
        report.members().stream().filter(Member::olderRelease).map(Member::name).toList());
    ClusterReport.Rebalance plan = report.rebalance();
    if (plan != null
        && (plan.state() == Plan.State.RUNNING || plan.state() == Plan.State.STOPPED)) {
      out.println(plan.description());
    } else if (slots.movingTo() != null) {
      line("%d slots are moving to %s.", slots.moving(), slots.movingTo().address());
    }
  }

  private void printNames(String heading, List<Name> names) {
    if (!names.isEmpty()) {
      line(
          "%s: %s.", heading, names.stream().map(Name::toString).collect(Collectors.joining(", ")));
    }
  }

  private void printLoss(Shard shard, long nowMillis) {
    Optional.ofNullable(shard.lossTime())
        .map(Instant::toEpochMilli)
        .flatMap(lossMillis -> ClusterStatus.recentLoss(lossMillis, nowMillis))
        .ifPresent(
            time ->
                line(
                    "ACKNOWLEDGED WRITES MAY BE MISSING from the slots of %s. At %s they went on from a copy that was not sure to be complete.",
                    shard.primary().address(), time));
  }

  private void printShard(Shard shard) {
    if (shard.outage() != null) {
      out.println(shard.outage().advice());
    }
    Writes writes = shard.writes();
    if (writes != null && shard.slots() > 0) {
      describe(writes).ifPresent(text -> line("%s %s", shard.primary().address(), text));
    }
  }

  private static Optional<String> describe(Writes writes) {
    return switch (writes) {
      case REPLICATED -> Optional.empty();
      case SYNCED ->
          Optional.of("has no replica in sync, so it syncs each write to disk before it answers.");
      case UNSYNCED ->
          Optional.of(
              "has no replica in sync, so a crash of its machine can lose acknowledged writes.");
      case REFUSED ->
          Optional.of(
              "REFUSES WRITES with NOREPLICAS, as too few replicas are in sync. Bring one back, or lower cluster-min-copies or min-replicas-to-write.");
    };
  }

  private void printNodes() {
    for (Shard shard : report.shards()) {
      for (Member node : shard.nodes()) {
        // Where the controller has failed a node, it is no news that this tool cannot reach it.
        boolean isWrittenOff = node.state() == State.FAILED && report.hasController();
        if (!isWrittenOff && node.problem() != null) {
          out.println(node.problem());
        } else if (isWrittenOff && node.role() == Role.REPLICA && shard.state() != Service.DOWN) {
          line(
              "If %s is gone for good: roost cluster remove %s %s",
              node.name(), node.name().shortId(), report.contact());
        }
      }
    }
  }

  private String adviceWithoutController() {
    long answering =
        report.members().stream()
            .filter(node -> node.voter() && node.state() != State.FAILED)
            .count();
    return 2 * answering > report.voters().total()
        ? "A majority of the voters answers. They elect a controller once they have loaded their data, and can reach each other's cluster-port."
        : "Start the voters that are down. If they are lost for good: roost cluster recover "
            + report.contact();
  }

  @FormatMethod
  private void line(String format, Object... arguments) {
    out.println(String.format(Locale.ROOT, format, arguments));
  }
}
