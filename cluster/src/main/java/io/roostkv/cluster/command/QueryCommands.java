package io.roostkv.cluster.command;

import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;

import io.roostkv.cluster.migration.MigrationReport;
import io.roostkv.cluster.node.LocalNode;
import io.roostkv.cluster.node.Member;
import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Run;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.Flag;
import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.ClusterStatus.Health;
import java.util.List;
import java.util.function.BiConsumer;

/** The subcommands of CLUSTER that clients and monitors send. */
public final class QueryCommands {

  private final LocalNode self;

  public QueryCommands(LocalNode self) {
    this.self = self;
  }

  public List<Command> all() {
    return List.of(
        query("INFO", "Describes the cluster's state.")
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(this::info),
        query("MYID", "Returns this node's id.").handledBy(call -> call.reply().bulk(self.id())),
        query("MYSHARDID", "Returns the id that this node shares with its primary and replicas.")
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(call -> call.reply().bulk(self.view(call).ownGroup().id())),
        query("NODES", "Lists the nodes, with their roles and slots.")
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(call -> replies(call).nodes()),
        query("SLOTS", "Lists the ranges of slots, with their nodes.")
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(call -> replies(call).slots()),
        query("SHARDS", "Lists each primary with its replicas and slots.")
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(call -> replies(call).shards()),
        query("REPLICAS node-id", "Lists a primary's replicas.")
            .flags(Flag.ADMIN)
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(call -> replies(call).replicas(call.excerpt(2))),
        query("SLAVES node-id", "The old name of REPLICAS.")
            .flags(Flag.ADMIN)
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(call -> replies(call).replicas(call.excerpt(2))),
        query("KEYSLOT key", "Returns a key's slot.")
            .handledBy(call -> call.reply().integer(HashSlot.of(call.bytes(2)))));
  }

  private static Command.Builder query(String usage, String summary) {
    return Command.of("CLUSTER " + usage, summary).flags(LOADING, STALE);
  }

  private TopologyReplies replies(Call call) {
    return new TopologyReplies(call, self);
  }

  private void info(Call call) {
    LocalNode.View view = self.view(call);
    Topology topology = view.topology();
    ClusterStatus status = self.status();
    MigrationReport move = self.member().map(Member::migrationReport).orElse(MigrationReport.NONE);
    ForeignKeys foreign =
        self.member().map(Member::foreignKeys).orElse(new ForeignKeys(SlotSet.NONE, 0));
    int assigned = topology.assignedSlots().size();
    boolean isServing = status.inTouch() && topology.isPrimary(view.selfId());
    var text = new StringBuilder();
    BiConsumer<String, Object> field =
        (name, value) ->
            text.append("cluster_").append(name).append(':').append(value).append("\r\n");
    field.accept("state", status.slotsServed() == HashSlot.COUNT ? "ok" : "fail");
    field.accept("slots_assigned", assigned);
    field.accept("slots_ok", status.slotsServed());
    field.accept("slots_pfail", 0);
    field.accept("slots_fail", Math.max(0, assigned - status.slotsServed()));
    field.accept("known_nodes", topology.nodes().size());
    field.accept(
        "size", topology.groups().stream().filter(group -> !group.slots().isEmpty()).count());
    field.accept(
        "current_epoch", topology.groups().stream().mapToLong(Group::epoch).max().orElse(0));
    field.accept("my_epoch", view.ownGroup().epoch());
    field.accept("in_touch", status.inTouch() ? 1 : 0);
    // Clients split these lines at every colon, so nodes are named by their ids.
    field.accept("controller", status.controller() == null ? "" : status.controller().id());
    field.accept("voters", status.voters().size());
    field.accept("voters_live", status.liveVoters());
    field.accept("nodes_failed", status.nodesThatAre(Health.FAILED).size());
    field.accept("nodes_out_of_sync", status.nodesThatAre(Health.OUT_OF_SYNC).size());
    field.accept("nodes_unknown", status.nodesThatAre(Health.UNKNOWN).size());
    field.accept("too_few_replicas", isServing && self.host().role().hasTooFewReplicas() ? 1 : 0);
    field.accept("last_loss_time", status.lossMillis() / 1000);
    field.accept("stopping", status.isStopping() ? 1 : 0);
    field.accept("protocol", Run.PROTOCOL);
    field.accept("failovers", status.failovers());
    field.accept("slots_moving", status.slotsMoving());
    field.accept("foreign_slots", foreign.slots());
    field.accept("foreign_database_keys", foreign.inOtherDatabases());
    field.accept("last_move_id", move.id());
    field.accept("last_move_keys", move.keys());
    field.accept("last_move_pause_ms", move.pauseMillis());
    field.accept(
        "last_move_error",
        move.error().replace(':', ';').replaceAll("[^ -~]", "?")); // Clients split at every colon.
    field.accept("key_walks", self.host().data().walks());
    call.reply().verbatim(text.toString());
  }
}
