package io.roostkv.cluster.faults;

import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The kinds of fault. A new one is a method of {@link Nemesis} and a line here. */
enum Fault {
  KILL_PRIMARY(Group.KILL, Nemesis::killPrimary),
  KILL_PRIMARY_BRIEFLY(Group.KILL, Nemesis::killPrimaryBriefly),
  KILL_REPLICA(Group.KILL, Nemesis::killReplica),
  KILL_ALL(Group.KILL, Nemesis::killAll),
  FREEZE_PRIMARY(Group.FREEZE, Nemesis::freezePrimary),
  FREEZE_PRIMARY_BRIEFLY(Group.FREEZE, Nemesis::freezePrimaryBriefly),
  FREEZE_REPLICA(Group.FREEZE, Nemesis::freezeReplica),
  FREEZE_REPLICA_KILL_PRIMARY(Group.FREEZE, Nemesis::freezeReplicaKillPrimary),
  ISOLATE_PRIMARY(Group.PARTITION, Nemesis::isolatePrimary),
  ISOLATE_REPLICA(Group.PARTITION, Nemesis::isolateReplica),
  CUT_REPLICATION(Group.PARTITION, Nemesis::cutReplication),
  SPLIT(Group.PARTITION, Nemesis::split),
  RESTART(Group.PLANNED, Nemesis::restart),
  FAILOVER(Group.PLANNED, Nemesis::failover),
  MOVE_SLOTS(Group.PLANNED, Nemesis::moveSlots),
  MOVE_KILL_SOURCE(Group.INTERRUPTED_MOVE, Nemesis::moveKillSource),
  MOVE_KILL_TARGET(Group.INTERRUPTED_MOVE, Nemesis::moveKillTarget),
  MOVE_KILL_TOOL(Group.INTERRUPTED_MOVE, Nemesis::moveKillTool);

  enum Group {
    KILL,
    FREEZE,
    PARTITION,
    PLANNED,
    INTERRUPTED_MOVE
  }

  private final Group group;

  @SuppressWarnings("ImmutableEnumChecker") // Each is a method reference without state.
  private final Consumer<Nemesis> action;

  Fault(Group group, Consumer<Nemesis> action) {
    this.group = group;
    this.action = action;
  }

  /** The faults that a list of kinds and groups names, such as {@code kill,freeze-primary}. */
  static List<Fault> parse(String names) {
    return Stream.of(names.split(",", -1)).flatMap(Fault::named).distinct().sorted().toList();
  }

  Group group() {
    return group;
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
