package io.roostkv.server.admin;

import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.LOADING;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.STALE;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.Tip.AGG_SUM;
import static io.roostkv.server.command.Tip.ALL_SHARDS;
import static io.roostkv.server.command.Tip.ALL_SUCCEEDED;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.command.Trait.LOCKS_ALL;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import java.time.Instant;
import java.time.InstantSource;
import java.util.stream.IntStream;

/** Commands on whole databases and on the server. */
public record ServerCommands(InstantSource clock) {

  public CommandFamily family() {
    return new CommandFamily(
        CommandGroup.SERVER,
        Command.of("DBSIZE", "Counts the database's keys.")
            .flags(READONLY, FAST)
            .categories(AclCategory.KEYSPACE)
            .traits(LOCKS_ALL)
            .tips(ALL_SHARDS, AGG_SUM)
            .handledBy(ServerCommands::dbsize),
        Command.of("FLUSHDB [ASYNC|SYNC]", "Deletes every key of the database.")
            .flags(WRITE)
            .categories(AclCategory.KEYSPACE, AclCategory.DANGEROUS)
            .traits(LOCKS_ALL)
            .tips(ALL_SHARDS, ALL_SUCCEEDED)
            .handledBy(call -> flush(call, IntStream.of(call.session().database()))),
        Command.of("FLUSHALL [ASYNC|SYNC]", "Deletes every key of every database.")
            .flags(WRITE)
            .categories(AclCategory.KEYSPACE, AclCategory.DANGEROUS)
            .traits(LOCKS_ALL)
            .tips(ALL_SHARDS, ALL_SUCCEEDED)
            .handledBy(
                call -> flush(call, IntStream.range(0, call.keyspace().databases().count()))),
        Command.of("SWAPDB index1 index2", "Exchanges two databases.")
            .flags(WRITE, FAST)
            .categories(AclCategory.KEYSPACE, AclCategory.DANGEROUS)
            .traits(LOCKS_ALL)
            .handledBy(ServerCommands::swapdb),
        Command.of("TIME", "Returns the server's Unix time.")
            .flags(LOADING, STALE, FAST)
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(this::time),
        Lolwut.COMMAND);
  }

  private static void dbsize(Call call) {
    call.reply().integer(call.keyspace().databases().size(call.session().database()));
  }

  /** Flushing only returns pages to the pool, which is quick, so ASYNC behaves like SYNC. */
  private static void flush(Call call, IntStream databases) {
    if (call.size() > 2 || (call.size() == 2 && !call.is(1, "sync") && !call.is(1, "async"))) {
      throw CommandException.syntax();
    }
    databases.forEach(call.keyspace().databases()::flush);
    call.reply().ok();
  }

  private static void swapdb(Call call) {
    CommandException.refuseInCluster(call, "SWAPDB", true);
    for (int argument = 1; argument <= 2; argument++) {
      String invalid = "ERR invalid " + (argument == 1 ? "first" : "second") + " DB index";
      if (call.integer(argument, Integer.MIN_VALUE, invalid) > Integer.MAX_VALUE) {
        throw new CommandException(invalid);
      }
    }
    call.keyspace().databases().swap(call.database(1), call.database(2));
    call.reply().ok();
  }

  private void time(Call call) {
    Instant now = clock.instant();
    call.reply().array(2);
    call.reply().bulk(Long.toString(now.getEpochSecond()));
    call.reply().bulk(Integer.toString(now.getNano() / 1000));
  }
}
