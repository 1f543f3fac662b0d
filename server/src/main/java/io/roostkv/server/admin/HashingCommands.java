package io.roostkv.server.admin;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keyAt;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Placement;
import io.roostkv.server.resp.ReplyWriter;

/** DEBUG PROBE, which shows where a key is and what finding it takes. */
public record HashingCommands(Config config) {

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.container("DEBUG", "Looks inside the server.")
            .flags(ADMIN, NOSCRIPT, LOADING, STALE)
            .subcommands(
                Command.of("DEBUG PROBE key", "Returns a key's shards and its lookup's probes.")
                    .flags(ADMIN, NOSCRIPT, LOADING, STALE)
                    .keys(keyAt(2, RO))
                    .traits(Trait.LOCKS_ALL_CANDIDATES)
                    .handledBy(this::probe))
            .withoutHandler());
  }

  private void probe(Call call) {
    String allowed = config.get(Settings.ENABLE_DEBUG_COMMAND);
    refuseIf(
        !allowed.equals("yes") && !(allowed.equals("local") && call.session().channel().isLocal()),
        "DEBUG command not allowed. It reveals the hash function to a patient caller, so the"
            + " server must be started with --enable-debug-command yes, or local.");
    Placement placement = call.keyspace().placement(call.session().database(), call.key(0));
    ReplyWriter reply = call.reply();
    reply.map(4);
    reply.field("shards").array(placement.shards().size());
    placement.shards().forEach(shard -> reply.integer(shard));
    reply.field("probes").integer(placement.probes().stream().mapToLong(probes -> probes).sum());
    reply.field("probes-by-shard").array(placement.probes().size());
    placement.probes().forEach(probes -> reply.integer(probes));
    reply.field("home");
    placement.home().ifPresentOrElse(reply::integer, reply::nil);
  }
}
