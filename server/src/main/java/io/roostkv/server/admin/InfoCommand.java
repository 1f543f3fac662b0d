package io.roostkv.server.admin;

import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Tip.ALL_SHARDS;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.command.Tip.SPECIAL_RESPONSE;
import static io.roostkv.server.command.Trait.WALKS_SHARDS;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** INFO, under Redis's headings and field names. The parts of the server write its sections. */
public final class InfoCommand {
  // These are long, so they are shown only on request.
  private static final Set<String> NOT_BY_DEFAULT = Set.of("commandstats", "latencystats");

  private final Map<String, Consumer<InfoReport>> sections = new LinkedHashMap<>();

  /** Adds a section, or further fields to the section that has this heading. */
  public InfoCommand add(String heading, Consumer<InfoReport> writer) {
    sections.merge(heading, writer, Consumer::andThen);
    return this;
  }

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.of("INFO [section ...]", "Describes the server's state.")
            .flags(LOADING, STALE)
            .categories(AclCategory.DANGEROUS)
            .traits(WALKS_SHARDS)
            .tips(NONDETERMINISTIC_OUTPUT, ALL_SHARDS, SPECIAL_RESPONSE)
            .handledBy(this::info));
  }

  private void info(Call call) {
    Set<String> asked = call.namesFrom(1);
    boolean all = asked.contains("all") || asked.contains("everything");
    boolean usual = asked.isEmpty() || asked.contains("default");
    var report = new InfoReport(call.keyspace());
    sections.forEach(
        (heading, writer) -> {
          String name = heading.toLowerCase(Locale.ROOT);
          if (all || asked.contains(name) || (usual && !NOT_BY_DEFAULT.contains(name))) {
            report.heading(heading);
            writer.accept(report);
          }
        });
    call.reply().verbatim(report.text());
  }
}
