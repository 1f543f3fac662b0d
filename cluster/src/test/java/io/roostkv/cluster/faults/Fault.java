package io.roostkv.cluster.faults;

import static io.roostkv.cluster.faults.Fault.Need.PREVIOUS_RELEASE;
import static io.roostkv.cluster.faults.Fault.Need.PROCESSES;
import static io.roostkv.cluster.faults.Fault.Need.ROOST;
import static io.roostkv.cluster.faults.Fault.Need.THIS_JVM;
import static io.roostkv.cluster.faults.Fault.Need.TWO_SHARDS;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The kinds of fault. A new one is a method that takes a {@link Nemesis}, and a line here. */
@SuppressWarnings("ImmutableEnumChecker") // The actions have no state, and the lists are fixed.
enum Fault {
  KILL_PRIMARY(Group.KILL, Kills::primary),
  KILL_PRIMARY_BRIEFLY(Group.KILL, Kills::primaryBriefly),
  KILL_REPLICA(Group.KILL, Kills::replica),
  KILL_CONTROLLER(Group.KILL, Kills::controller, ROOST),
  KILL_ALL(Group.KILL, Kills::all),
  POWER_CUT_PRIMARY(Group.POWER_CUT, PowerCuts::primary, THIS_JVM),
  POWER_CUT_LONE_PRIMARY(Group.POWER_CUT, PowerCuts::lonePrimary, THIS_JVM),
  POWER_CUT_REPLICA(Group.POWER_CUT, PowerCuts::replica, THIS_JVM),
  POWER_CUT_ALL(Group.POWER_CUT, PowerCuts::all, THIS_JVM),
  FREEZE_PRIMARY(Group.FREEZE, Freezes::primary, PROCESSES),
  FREEZE_PRIMARY_BRIEFLY(Group.FREEZE, Freezes::primaryBriefly, PROCESSES),
  FREEZE_REPLICA(Group.FREEZE, Freezes::replica, PROCESSES),
  FREEZE_REPLICA_KILL_PRIMARY(Group.FREEZE, Freezes::replicaAndKillPrimary, PROCESSES),
  ISOLATE_PRIMARY(Group.PARTITION, Partitions::isolatePrimary, ROOST),
  ISOLATE_REPLICA(Group.PARTITION, Partitions::isolateReplica, ROOST),
  ISOLATE_REPLICA_KILL_PRIMARY(Group.PARTITION, Partitions::isolateReplicaKillPrimary, ROOST),
  CUT_REPLICATION(Group.PARTITION, Partitions::cutReplication, ROOST),
  SPLIT(Group.PARTITION, Partitions::split, ROOST),
  CHANGE_TIMEOUT(Group.PARTITION, Partitions::whileTheTimeoutChanges, ROOST),
  RESTART(Group.PLANNED, Maintenance::restart),
  ROLLING_RESTART(Group.PLANNED, Maintenance::rollingRestart, ROOST),
  RESTART_ALL(Group.PLANNED, Maintenance::restartAll, ROOST),
  FAILOVER(Group.PLANNED, Maintenance::failover),
  REASSIGN_REPLICA(Group.PLANNED, Maintenance::reassignReplica, ROOST, TWO_SHARDS),
  UPGRADE(Group.PLANNED, Upgrade::rolling, PREVIOUS_RELEASE),
  IMPORT(Group.PLANNED, Imports::underAnotherFault, THIS_JVM),
  MOVE_SLOTS(Group.PLANNED, Moves::slots, TWO_SHARDS),
  MOVE_KILL_SOURCE(Group.INTERRUPTED_MOVE, Moves::killSource, ROOST, TWO_SHARDS),
  MOVE_KILL_TARGET(Group.INTERRUPTED_MOVE, Moves::killTarget, ROOST, TWO_SHARDS),
  MOVE_KILL_TOOL(Group.INTERRUPTED_MOVE, Moves::killTool, ROOST, TWO_SHARDS),
  REBALANCE_KILL_NODE(Group.INTERRUPTED_MOVE, Moves::rebalanceKillNode, ROOST, TWO_SHARDS),
  REBALANCE_KILL_CONTROLLER(
      Group.INTERRUPTED_MOVE, Moves::rebalanceKillController, ROOST, TWO_SHARDS);

  enum Group {
    KILL,
    POWER_CUT,
    FREEZE,
    PARTITION,
    PLANNED,
    INTERRUPTED_MOVE
  }

  /** What a fault needs of a cluster. */
  enum Need {
    ROOST,
    PROCESSES,
    THIS_JVM,
    TWO_SHARDS,
    /** The cluster has been created on the previous release, and still runs it. */
    PREVIOUS_RELEASE
  }

  private final Group group;
  private final Consumer<Nemesis> action;
  private final List<Need> needs;

  Fault(Group group, Consumer<Nemesis> action, Need... needs) {
    this.group = group;
    this.action = action;
    this.needs = List.of(needs);
  }

  /** Dealing from a deck gives every kind its turn before any has a second. */
  static List<Fault> deal(List<Fault> kinds, int count, Random random) {
    var deck = new ArrayList<>(kinds);
    var dealt = new ArrayList<Fault>();
    while (dealt.size() < count) {
      Collections.shuffle(deck, random);
      dealt.addAll(deck);
    }
    return List.copyOf(dealt.subList(0, count));
  }

  /** The faults that a list of kinds and groups names, such as {@code kill,freeze-primary}. */
  static List<Fault> parse(String names) {
    return Stream.of(names.split(",", -1)).flatMap(Fault::named).distinct().sorted().toList();
  }

  Group group() {
    return group;
  }

  List<Need> needs() {
    return needs;
  }

  /** An upgrade needs a cluster that has never run this release, and an import an empty one. */
  boolean mustBeFirst() {
    return this == UPGRADE || this == IMPORT;
  }

  void inject(Nemesis nemesis) {
    action.accept(nemesis);
  }

  @Override
  public String toString() {
    return label(this);
  }

  private static Stream<Fault> named(String name) {
    List<Fault> faults =
        Stream.of(values())
            .filter(fault -> name.equals(label(fault)) || name.equals(label(fault.group)))
            .toList();
    if (faults.isEmpty()) {
      throw new IllegalArgumentException(
          "'%s' is not among the kinds %s or the groups %s"
              .formatted(
                  name, List.of(values()), Stream.of(Group.values()).map(Fault::label).toList()));
    }
    return faults.stream();
  }

  private static String label(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
