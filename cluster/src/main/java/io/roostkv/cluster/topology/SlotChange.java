package io.roostkv.cluster.topology;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import java.util.List;

/** The changes by which slots move from one group to another. */
public sealed interface SlotChange extends Change {
  /** Lets the source's primary start to copy slots. There is one migration at a time. */
  record BeginMigration(String source, String target, SlotSet slots, boolean evicts)
      implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      Migration running = topology.migration();
      if (running != null) {
        refuseIf(
            !running.target().equals(target) || !running.slots().equals(slots),
            "Other slots are being moved");
        return topology;
      }
      refuseIf(source.equals(target), "The source and the target are the same");
      for (Group group : List.of(topology.group(source), topology.group(target))) {
        refuseIf(!topology.isUp(group), topology.primaryOf(group) + " is down");
        topology.primaryOf(group).refuseIfLeaving();
      }
      refuseIf(
          !slots.minus(topology.group(source).slots()).isEmpty(),
          "Some of these slots belong to another node");
      return topology.withMigration(
          new Migration(topology.version() + 1, source, target, slots, evicts, false));
    }
  }

  /**
   * The target reports that it holds no key of the slots, so any such key that it has later came
   * with this move and may be deleted.
   */
  record AcceptMigration(long id) implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      if (move == null || move.id() != id || move.committed()) {
        return topology;
      }
      Group target = topology.group(move.target());
      return topology.with(target.withLeftovers(target.leftovers().plus(move.slots())));
    }
  }

  /** The source has paused the slots, and all their keys are safe at the target. */
  record CommitMigration(long id) implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      if (move == null || move.id() != id || move.committed()) {
        return topology;
      }
      Group source = topology.group(move.source());
      Group target = topology.group(move.target());
      return topology
          .with(
              source
                  .withSlots(source.slots().minus(move.slots()))
                  .withLeftovers(source.leftovers().plus(move.slots())))
          .with(target.withSlots(target.slots().plus(move.slots())))
          .withMigration(move.asCommitted());
    }
  }

  /** Finishes a migration that has been committed, and rolls back one that has not. */
  record EndMigration(long id) implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      return move == null || move.id() != id ? topology : topology.withMigration(null);
    }
  }

  /**
   * A primary reports that it has deleted these leftovers. It names the {@code version} of the
   * topology that it had seen, so that a request which arrives late does not clear the leftovers of
   * a later move.
   */
  record ClearLeftovers(String group, long version, SlotSet slots) implements SlotChange {
    @Override
    public Topology applyTo(Topology topology) {
      Migration move = topology.migration();
      SlotSet cleared =
          move != null && move.id() > version && move.involves(group)
              ? slots.minus(move.slots())
              : slots;
      Group current = topology.group(group);
      return topology.with(current.withLeftovers(current.leftovers().minus(cleared)));
    }
  }
}
