package io.roostkv.cluster.command;

import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NO_AUTH;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.cluster.node.Invitation;
import io.roostkv.cluster.node.LocalNode;
import io.roostkv.cluster.node.Member;
import io.roostkv.cluster.topology.Change;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.cluster.NodeClients;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.session.ClientChannel;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** The subcommands of CLUSTER about nodes, which {@code roost cluster} and other nodes send. */
public final class AdminCommands extends Administration {
  public AdminCommands(LocalNode self) {
    super(self);
  }

  public List<Command> all() {
    return List.of(
        admin(
                "FAILOVER [FORCE | TAKEOVER]",
                "Makes this node its shard's primary. If the slots are down that needs an option, and may lose writes.")
            .handledBy(this::failover),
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
        unused("DELSLOTSRANGE"),
        unused("SET-CONFIG-EPOCH"));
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

  private void replicate(Call call) {
    String beside = call.excerpt(2);
    perform(call, () -> self.requireMember().follow(beside));
  }

  private void recover(Call call) {
    Set<String> others =
        IntStream.range(2, call.size())
            .mapToObj(argument -> call.excerpt(argument))
            .collect(Collectors.toSet());
    perform(call, () -> self.enrolment().recover(others));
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
    perform(call, self.enrolment()::reset);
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
    perform(call, () -> self.enrolment().found(client));
  }

  private void invite(Call call) {
    Invitation invitation =
        self.enrolment()
            .invite()
            .orElseThrow(() -> new CommandException("ERR This node is in no cluster"));
    call.reply().bulk(Json.encode(invitation));
  }

  private void join(Call call) {
    if (call.size() > 4) {
      throw CommandException.syntax();
    }
    byte[] invitation = call.bytes(2);
    String beside = call.size() == 4 ? call.excerpt(3) : null;
    ClientChannel client = self.host().clients().channelOf(call);
    perform(
        call,
        () -> self.enrolment().join(Json.decode(invitation, Invitation.class), beside, client));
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

  private static boolean hasOption(Call call, String one, String other) {
    if (call.size() > 3 || (call.size() == 3 && !call.is(2, one) && !call.is(2, other))) {
      throw CommandException.syntax();
    }
    return call.size() == 3;
  }
}
