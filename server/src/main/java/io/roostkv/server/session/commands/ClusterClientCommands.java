package io.roostkv.server.session.commands;

import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.STALE;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.state.Condition;

/**
 * What cluster clients say of their connections, and the CLUSTER command of a server that is no
 * node.
 */
public final class ClusterClientCommands {
  public static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.CLUSTER,
          Command.of(
                  "READONLY",
                  "Lets a replica answer this connection's reads instead of redirecting them.")
              .flags(LOADING, STALE, FAST)
              .categories(AclCategory.CONNECTION)
              .handledBy(call -> readFromReplica(call, true)),
          Command.of("READWRITE", "Undoes READONLY.")
              .flags(LOADING, STALE, FAST)
              .categories(AclCategory.CONNECTION)
              .handledBy(call -> readFromReplica(call, false)),
          Command.of("ASKING", "Has no effect, since slots move whole and no node answers ASK.")
              .flags(FAST)
              .categories(AclCategory.CONNECTION)
              .handledBy(ClusterClientCommands::confirm));

  /** Clients look for this error to tell a single server from a cluster. */
  public static final CommandFamily DISABLED =
      new CommandFamily(
          CommandGroup.CLUSTER,
          Command.of(
                  "CLUSTER subcommand [argument ...]",
                  "Describes and manages a cluster, with cluster-enabled.")
              .handledBy(ClusterClientCommands::confirm));

  private ClusterClientCommands() {}

  private static void readFromReplica(Call call, boolean allowed) {
    if (call.session().followsRedirects()) {
      call.reply().ok();
    } else {
      confirm(call);
    }
    call.session().setReadsFromReplica(allowed);
  }

  private static void confirm(Call call) {
    CommandException.refuseIf(
        !call.holds(Condition.CLUSTERED), "This instance has cluster support disabled");
    call.reply().ok();
  }
}
