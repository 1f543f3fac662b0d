package io.roostkv.server.admin;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.NOSCRIPT;

import io.roostkv.common.HashSlot;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.ClusterNode;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Tip;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.stats.HotKeyCollection;
import io.roostkv.server.stats.HotKeyCollection.Metric;
import io.roostkv.server.stats.HotKeyCollection.Ranked;
import io.roostkv.server.stats.KeySampler;
import io.roostkv.server.stats.ServerStats;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * HOTKEYS. By itself it reads the sample of keys that is always taken. Its subcommands are Redis's,
 * which rank keys by their cost between a start and a stop. Neither shows a user a key that it may
 * not read.
 *
 * @param node null outside a cluster
 */
public record HotKeyCommands(
    Config config, AccessControl access, ServerStats stats, @Nullable ClusterNode node) {
  private static final int DEFAULT_HOT_KEYS = 10;
  private static final String IN_PROGRESS = "hotkey tracking session already in progress";

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.of("HOTKEYS [count]", "Lists the most requested keys, with their shares.")
            .flags(ADMIN, NOSCRIPT)
            .traits(Trait.OWN_ARGUMENTS)
            .subcommands(
                subcommand(
                        "START [METRICS count CPU|NET ...] [COUNT keys] [DURATION seconds] [SAMPLE ratio] [SLOTS count slot ...]",
                        "Starts to rank keys by the time or traffic of their commands.")
                    .tips(Tip.SPECIAL_REQUEST)
                    .handledBy(this::start),
                subcommand("STOP", "Stops ranking, and keeps the result.")
                    .tips(Tip.SPECIAL_REQUEST)
                    .handledBy(this::stop),
                subcommand("GET", "Returns the ranking.")
                    .tips(Tip.NONDETERMINISTIC_OUTPUT, Tip.SPECIAL_REQUEST, Tip.SPECIAL_RESPONSE)
                    .handledBy(this::get),
                subcommand("RESET", "Forgets a ranking that has stopped.")
                    .tips(Tip.SPECIAL_REQUEST)
                    .handledBy(this::reset))
            .handledBy(this::hotkeys));
  }

  private static Command.Builder subcommand(String usage, String summary) {
    return Command.of("HOTKEYS " + usage, summary).flags(ADMIN, NOSCRIPT);
  }

  private void hotkeys(Call call) {
    if (call.size() > 1 && !call.excerpt(1).matches("-?\\d+")) {
      throw CommandException.unknownSubcommand(call.command(), call.request());
    } else if (call.size() > 2) {
      throw CommandException.wrongArity(call.command());
    }
    long count = call.size() == 2 ? call.integer(1) : DEFAULT_HOT_KEYS;
    refuseIf(
        count < 1 || count > KeySampler.MAX_HOT_KEYS,
        "count must be from 1 to " + KeySampler.MAX_HOT_KEYS);
    refuseIf(!config.get(Settings.KEY_SAMPLING), "key-sampling is off");
    List<KeySampler.HotKey> hottest =
        stats.sampler().hottest().stream().filter(key -> mayRead(call, key)).limit(count).toList();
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

  private void start(Call call) {
    refuseIf(stats.hotKeys().running() != null, IN_PROGRESS);
    HotKeyCollection.Options options =
        HotKeyOptions.parse(call, node == null ? null : servedSlots(call));
    refuseIf(!stats.hotKeys().start(options), IN_PROGRESS);
    call.reply().ok();
  }

  private void stop(Call call) {
    if (stats.hotKeys().stop()) {
      call.reply().ok();
    } else {
      call.reply().nil();
    }
  }

  private void reset(Call call) {
    refuseIf(!stats.hotKeys().reset(), "hotkey tracking session in progress, stop tracking first");
    call.reply().ok();
  }

  private void get(Call call) {
    HotKeyCollection collection = stats.hotKeys().latest();
    if (collection == null) {
      call.reply().nil();
      return;
    }
    BitSet slots = collection.options().slots();
    if (slots == null) {
      slots = new BitSet();
      IntStream.range(0, HashSlot.COUNT).filter(servedSlots(call)).forEach(slots::set);
    }
    call.reply().array(1);
    new HotKeyReport(collection, slots, metric -> ranking(call, collection, metric))
        .writeTo(call.reply());
  }

  private List<Ranked> ranking(Call call, HotKeyCollection collection, Metric metric) {
    return collection.ranking(metric).stream()
        .filter(key -> access.mayRead(call.session().user(), key.mayBeCut() ? null : key.name()))
        .limit(collection.options().count())
        .toList();
  }

  private IntPredicate servedSlots(Call call) {
    return slot ->
        node == null
            || node.refusal(slot, ClusterNode.Intent.STALE_READ, call.session().channel()) == null;
  }
}
