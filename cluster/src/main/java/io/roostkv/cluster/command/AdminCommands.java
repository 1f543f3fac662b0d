package io.roostkv.cluster.command;

import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.NO_AUTH;
import static io.roostkv.server.command.Flag.NO_MULTI;
import static io.roostkv.server.command.Flag.STALE;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.cluster.node.Invitation;
import io.roostkv.cluster.node.LocalNode;
import io.roostkv.cluster.node.Member;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.ForeignKeys;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotChange;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.common.HashSlot;
import io.roostkv.server.cluster.NodeClients;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.ClientChannel;
import java.io.IOException;
import java.util.BitSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;

/** The subcommands of CLUSTER that {@code roost cluster} and other nodes send. */
public final class AdminCommands {
  private final LocalNode self;

  public AdminCommands(LocalNode self) {
    this.self = self;
  }

  public List<Command> all() {
    return List.of(
        admin(
                "FAILOVER [FORCE | TAKEOVER]",
                "Makes this node its shard's primary. If the slots are down that needs an option, and may lose writes.")
            .handledBy(this::failover),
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
                "REPLICATE node-id",
                "Makes this replica, or this primary without slots, a replica in that node's shard.")
            .handledBy(this::replicate),
        admin(
                "FORGET node-id",
                "Removes a replica, or a primary without slots, from the whole cluster.")
            .handledBy(this::forget),
        admin(
                "RESET [HARD | SOFT]",
                "Makes this a new node in no cluster, without telling the old one.")
            .handledBy(this::reset),
        admin(
                "SETASIDE",
                "Saves this node's data in a new folder, which it names, and deletes its foreign keys.")
            .handledBy(this::setAside),
        admin("TOPOLOGY", "Is how 'roost cluster' reads the cluster's state.")
            .flags(LOADING)
            .handledBy(call -> call.reply().bulk(Json.encode(self.view(call).topology()))),
        admin("CREATE", "Is how 'roost cluster' makes a first node a cluster.")
            .handledBy(this::create),
        admin(
                "INVITE",
                "Is how 'roost cluster' gets a new node's invitation, which holds the cluster's secret.")
            .handledBy(this::invite),
        admin(
                "JOIN invitation [node-id]",
                "Is how 'roost cluster' adds this node, as a primary or as that node's replica.")
            .secrets((request, argument) -> argument == 2)
            .handledBy(this::join),
        admin(
                "RECOVER [node-id ...]",
                "Is how 'roost cluster' starts a cluster again from this node and those, once most voters are lost.")
            .handledBy(this::recover),
        admin("LINK ticket", "Is how a replica shows who it is.")
            .flags(NO_AUTH)
            .secrets((request, argument) -> argument == 2)
            .handledBy(this::link),
        unused("MEET"),
        unused("SETSLOT"),
        unused("DELSLOTS"),
        unused("SET-CONFIG-EPOCH"));
  }

  private static Command.Builder admin(String usage, String summary) {
    return Command.of("CLUSTER " + usage, summary).flags(ADMIN, NOSCRIPT, STALE, NO_MULTI);
  }

  /**
   * Refuses a subcommand by which Redis edits one node's view, for gossip to spread. In Roost only
   * the controller changes the topology.
   */
  private static Command unused(String name) {
    return admin(name + " [...]", "Is refused: use 'roost cluster'.")
        .handledBy(
            call -> {
              throw new CommandException(
                  "ERR Roost has no CLUSTER "
                      + name
                      + ". Manage this cluster with 'roost cluster'");
            });
  }

  private void failover(Call call) {
    boolean force = hasOption(call, "force", "takeover");
    perform(call, () -> self.requireMember().takeOver(force));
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
        .forEach(argument -> slots.set(QueryCommands.slot(call, argument)));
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
            self.found(client);
          }
          Member member = self.requireMember();
          member.change(new Change.Assign(member.topology().node(self.id()).group(), slots));
        });
  }

  private void replicate(Call call) {
    String beside = call.excerpt(2);
    perform(
        call,
        () -> {
          Member member = self.requireMember();
          Topology topology = member.topology();
          topology.checkIsUpgraded();
          ForeignKeys foreign = member.foreignKeys();
          RefusedException.refuseIf(!foreign.isEmpty(), foreign.explain(topology.node(self.id())));
          member.change(new Change.Reassign(self.id(), beside));
        });
  }

  private void recover(Call call) {
    Set<String> others =
        IntStream.range(2, call.size())
            .mapToObj(argument -> call.excerpt(argument))
            .collect(Collectors.toSet());
    perform(call, () -> self.recover(others));
  }

  private void forget(Call call) {
    String id = call.excerpt(2);
    perform(
        call,
        () -> {
          RefusedException.refuseIf(
              id.equals(self.id()), "A node cannot forget itself: ask another");
          Member member = self.requireMember();
          member.change(new Change.Leave(member.topology().node(id).id()));
        });
  }

  private void reset(Call call) {
    hasOption(call, "hard", "soft"); // The node gets a new id either way.
    perform(call, self::reset);
  }

  private void setAside(Call call) {
    answer(
        call,
        () -> {
          String copy = self.requireMember().setAside().toString();
          return reply -> reply.bulk(copy.getBytes(UTF_8));
        });
  }

  private void create(Call call) {
    ClientChannel client = self.host().clients().channelOf(call);
    perform(call, () -> self.found(client));
  }

  private void invite(Call call) {
    Invitation invitation =
        self.invite().orElseThrow(() -> new CommandException("ERR This node is in no cluster"));
    call.reply().bulk(Json.encode(invitation));
  }

  private void join(Call call) {
    if (call.size() > 4) {
      throw CommandException.syntax();
    }
    byte[] invitation = call.bytes(2);
    String beside = call.size() == 4 ? call.excerpt(3) : null;
    ClientChannel client = self.host().clients().channelOf(call);
    perform(call, () -> self.join(Json.decode(invitation, Invitation.class), beside, client));
  }

  private void link(Call call) {
    NodeClients clients = self.host().clients();
    String countersign =
        self.member()
            .flatMap(member -> member.redeem(call.bytes(2), clients.idOf(call)))
            .orElseThrow(() -> new CommandException("WRONGPASS invalid ticket"));
    clients.logInReplica(call);
    call.reply().status(countersign);
  }

  /** Answers OK when {@code action} has run on the node's own thread. */
  private void perform(Call call, IORunnable action) {
    answer(
        call,
        () -> {
          action.run();
          return ReplyWriter::ok;
        });
  }

  private void answer(Call call, IOSupplier<Consumer<ReplyWriter>> query) {
    call.replyLater(
        CompletableFuture.supplyAsync(
            () -> {
              try {
                return query.get();
              } catch (IOException | RefusedException e) {
                return reply -> reply.error("ERR " + e.getMessage());
              }
            },
            self.administration()));
  }

  private static boolean hasOption(Call call, String one, String other) {
    if (call.size() > 3 || (call.size() == 3 && !call.is(2, one) && !call.is(2, other))) {
      throw CommandException.syntax();
    }
    return call.size() == 3;
  }

  private static SlotSet ranges(Call call, int first, int end) {
    if ((end - first) % 2 != 0) {
      throw CommandException.wrongArity(call.command());
    }
    SlotSet slots = SlotSet.NONE;
    for (int i = first; i < end; i += 2) {
      int from = QueryCommands.slot(call, i);
      int to = QueryCommands.slot(call, i + 1);
      CommandException.refuseIf(
          from > to, "start slot number " + from + " is greater than end slot number " + to);
      slots = slots.plus(SlotSet.range(from, to));
    }
    return slots;
  }
}
