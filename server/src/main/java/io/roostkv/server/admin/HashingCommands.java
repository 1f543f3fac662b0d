package io.roostkv.server.admin;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keyAt;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Placement;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.stats.KeySampler;
import java.util.List;
import java.util.Locale;

/** Roost's own commands, which show where keys and traffic fall. */
public record HashingCommands(Config config, AccessControl access, KeySampler sampler) {

  private static final int DEFAULT_HOT_KEYS = 10;

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.of("HOTKEYS [count]", "Lists the most requested keys, with their shares.")
            .flags(ADMIN, NOSCRIPT)
            .handledBy(this::hotkeys),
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

  private void hotkeys(Call call) {
    if (call.size() > 2) {
      throw CommandException.wrongArity(call.command());
    }
    long count = call.size() == 2 ? call.integer(1) : DEFAULT_HOT_KEYS;
    refuseIf(
        count < 1 || count > KeySampler.MAX_HOT_KEYS,
        "count must be from 1 to " + KeySampler.MAX_HOT_KEYS);
    refuseIf(!config.get(Settings.KEY_SAMPLING), "key-sampling is off");
    List<KeySampler.HotKey> hottest =
        sampler.hottest().stream().filter(key -> mayRead(call, key)).limit(count).toList();
    call.reply().array(hottest.size());
    for (KeySampler.HotKey key : hottest) {
      call.reply().array(2);
      call.reply().bulk(key.name());
      call.reply().bulk(String.format(Locale.ROOT, "%.4f", key.share()));
    }
  }

  /**
   * Whether the user may see a hot key. A name that has been cut short cannot be matched against
   * ACL patterns, so only a user who may read every key sees it.
   */
  private boolean mayRead(Call call, KeySampler.HotKey key) {
    return access.mayRead(
        call.session().user(), key.mayBeCut() ? null : new ByteString(key.name()));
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
