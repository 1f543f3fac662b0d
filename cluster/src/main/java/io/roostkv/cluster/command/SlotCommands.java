package io.roostkv.cluster.command;

import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;

import io.roostkv.cluster.node.LocalNode;
import io.roostkv.cluster.node.Member;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Plan;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.Shares;
import io.roostkv.cluster.topology.SlotChange;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Trait;
import io.roostkv.server.session.ClientChannel;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/** The subcommands of CLUSTER that look into slots, and that assign and move them. */
public final class SlotCommands extends Administration {
  public SlotCommands(LocalNode self) {
    super(self);
  }

  public List<Command> all() {
    return List.of(
        reader("COUNTKEYSINSLOT slot", "Counts a slot's keys.").handledBy(this::countKeys),
        reader(
                "GETKEYSINSLOT slot count",
                "Returns some of a slot's keys. If it has any, that walks all keys.")
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(this::getKeys),
        admin(
                "MOVESLOTS node-id first last [first last ...] [EVICT]",
                "Starts to move slots from this primary to another. CLUSTER INFO shows how that goes.")
            .handledBy(this::moveSlots),
        admin(
                "ADDSLOTSRANGE first last [first last ...]",
                "Gives this node slots that have no owner. A node in no cluster becomes a cluster of one.")
            .handledBy(call -> addSlots(call, ranges(call, 2, call.size()))),
        admin(
                "ADDSLOTS slot [slot ...]",
                "Is like ADDSLOTSRANGE, but a node in no cluster must be given all slots.")
            .handledBy(this::addSingleSlots),
        admin(
                "REBALANCE shard-id slots [shard-id slots ...] [EVICT]",
                "Is how 'roost cluster' starts a plan that leaves each shard with so many slots.")
            .handledBy(this::rebalance),
        admin("CANCELREBALANCE plan-id", "Is how 'roost cluster' ends a plan.")
            .handledBy(this::cancelRebalance));
  }

  private static Command.Builder reader(String usage, String summary) {
    return Command.of("CLUSTER " + usage, summary)
        .flags(LOADING, STALE)
        .traits(Trait.WALKS_SHARDS, Trait.READS_DATA);
  }

  private void countKeys(Call call) {
    call.reply().integer(self.host().data().countKeys(call, slot(call, 2)));
  }

  private void getKeys(Call call) {
    long wanted = call.integer(3, 0, "ERR Invalid slot or number of keys");
    call.reply().bulks(self.host().data().listKeys(call, slot(call, 2), wanted));
  }

  private void moveSlots(Call call) {
    String target = call.excerpt(2);
    boolean evicts = call.is(call.size() - 1, "evict");
    SlotSet slots = ranges(call, 3, call.size() - (evicts ? 1 : 0));
    perform(
        call,
        () -> {
          Member member = self.requireMember();
          Topology topology = member.node().controller().topology();
          topology.checkIsUpgraded(); // An older controller would not refuse the change.
          RefusedException.refuseIf(
              !topology.isPrimary(self.id()) || !topology.isPrimary(target),
              "Slots move from one primary to another");
          String from = topology.node(self.id()).group();
          String to = topology.node(target).group();
          member.change(new SlotChange.BeginMigration(from, to, slots, evicts));
        });
  }

  private void addSingleSlots(Call call) {
    var slots = new BitSet();
    IntStream.range(2, call.size())
        .map(argument -> slotToGive(call, argument))
        .forEach(slot -> addOnce(slots, slot));
    // This is how 'redis-cli --cluster create' starts, which would leave each node in a cluster of
    // its own.
    CommandException.refuseIf(
        self.member().isEmpty() && slots.cardinality() < HashSlot.COUNT,
        "This node is in no cluster. Give it all slots at once, or join nodes with 'roost cluster create'");
    addSlots(call, SlotSet.of(slots));
  }

  private void addSlots(Call call, SlotSet slots) {
    ClientChannel client = self.host().clients().channelOf(call);
    perform(
        call,
        () -> {
          if (self.member().isEmpty()) {
            self.enrolment().found(client);
          }
          Member member = self.requireMember();
          SlotSet busy = member.topology().assignedSlots().intersection(slots);
          RefusedException.refuseIf(!busy.isEmpty(), "Slot " + busy.first(1) + " is already busy");
          member.change(new Change.Assign(member.topology().node(self.id()).group(), slots));
        });
  }

  private void rebalance(Call call) {
    boolean evicts = call.is(call.size() - 1, "evict");
    int end = call.size() - (evicts ? 1 : 0);
    if (end % 2 != 0) {
      throw CommandException.wrongArity(call.command());
    }
    CommandException.refuseIf(end - 2 > 2 * Topology.MAX_NODES, "There are not so many shards");
    var shares = new HashMap<String, Integer>();
    for (int i = 2; i < end; i += 2) {
      long share = call.integer(i + 1);
      CommandException.refuseIf(share < 0 || share > HashSlot.COUNT, "Invalid number of slots");
      shares.put(call.excerpt(i), (int) share);
    }
    perform(
        call,
        () -> {
          Member member = self.requireMember();
          Topology topology = member.node().controller().topology();
          topology.checkIsUpgraded();
          long after = Optional.ofNullable(topology.plan()).map(Plan::id).orElse(0L);
          member.change(new SlotChange.StartPlan(after, new Shares(shares), evicts));
        });
  }

  private void cancelRebalance(Call call) {
    long id = call.integer(2);
    perform(call, () -> self.requireMember().change(new SlotChange.CancelPlan(id)));
  }

  private static int slot(Call call, int argument) {
    long slot = call.integer(argument);
    CommandException.refuseIf(slot < 0 || slot >= HashSlot.COUNT, "Invalid slot");
    return (int) slot;
  }

  private static SlotSet ranges(Call call, int first, int end) {
    if ((end - first) % 2 != 0) {
      throw CommandException.wrongArity(call.command());
    }
    var slots = new BitSet();
    for (int i = first; i < end; i += 2) {
      int from = slotToGive(call, i);
      int to = slotToGive(call, i + 1);
      CommandException.refuseIf(
          from > to, "start slot number " + from + " is greater than end slot number " + to);
      IntStream.rangeClosed(from, to).forEach(slot -> addOnce(slots, slot));
    }
    return SlotSet.of(slots);
  }

  private static int slotToGive(Call call, int argument) {
    String error = "Invalid or out of range slot";
    long slot = call.integer(argument, 0, "ERR " + error);
    CommandException.refuseIf(slot >= HashSlot.COUNT, error);
    return (int) slot;
  }

  private static void addOnce(BitSet slots, int slot) {
    if (slots.get(slot)) {
      throw new CommandException("ERR Slot " + slot + " specified multiple times");
    }
    slots.set(slot);
  }
}
