package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.stream.StreamType.STREAM;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.Config;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.common.IndexRange;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;

/** Adding, deleting and listing a stream's entries. */
final class StreamCommands {

  private final Config config;

  StreamCommands(Config config) {
    this.config = config;
  }

  CommandFamily family() {
    return new CommandFamily(
        CommandGroup.STREAM,
        writer(
                "XADD key [NOMKSTREAM] [KEEPREF|DELREF|ACKED] [IDMPAUTO producer|IDMP producer message] [MAXLEN|MINID [=|~] threshold [LIMIT count]] *|id field value [field value ...]",
                "Adds an entry.",
                UPDATE)
            .flags(DENYOOM, FAST)
            .tips(NONDETERMINISTIC_OUTPUT)
            .traits(Trait.UNANNOUNCED)
            .handledBy(new AddCommand(config)::run),
        Command.of("XLEN key", "Counts the entries.")
            .flags(READONLY, FAST)
            .keys(keyAt(1, RO))
            .handledBy(StreamCommands::xlen),
        reader("XRANGE key start end [COUNT count]", "Returns a range of entries.")
            .handledBy(call -> range(call, /* backwards= */ false)),
        reader(
                "XREVRANGE key end start [COUNT count]",
                "Returns a range of entries, the newest first.")
            .handledBy(call -> range(call, /* backwards= */ true)),
        writer("XDEL key id [id ...]", "Removes entries.", DELETE)
            .flags(FAST)
            .handledBy(StreamCommands::xdel),
        writer(
                "XTRIM key MAXLEN|MINID [=|~] threshold [LIMIT count] [KEEPREF|DELREF|ACKED]",
                "Removes the oldest entries.",
                DELETE)
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(this::xtrim),
        writer(
                "XSETID key id [ENTRIESADDED count] [MAXDELETEDID id]",
                "Sets a stream's last ID and its counters.",
                UPDATE)
            .flags(DENYOOM, FAST)
            .handledBy(StreamCommands::xsetid));
  }

  private static void xlen(Call call) {
    StreamValue stream = Streams.find(call, 0);
    call.reply().integer(stream == null ? 0 : stream.entries().size());
  }

  private static void range(Call call, boolean backwards) {
    StreamId start = StreamIds.start(call, backwards ? 3 : 2);
    StreamId end = StreamIds.end(call, backwards ? 2 : 3);
    long count = -1;
    for (int i = 4; i < call.size(); i += 2) {
      syntaxErrorIf(!call.is(i, "count") || i + 1 == call.size());
      count = Math.max(0, call.integer(i + 1));
    }
    StreamValue stream = Streams.find(call, 0);
    if (stream == null) {
      call.reply().array(0);
    } else if (count == 0) {
      call.reply().nilArray();
    } else {
      long from = stream.entries().countBelow(start, false);
      IndexRange range = IndexRange.between(from, stream.entries().countBelow(end, true));
      Streams.write(call.reply(), stream, range.limit(0, count, backwards), backwards);
    }
  }

  private static void xdel(Call call) {
    Entry entry = call.entry(0, STREAM);
    StreamValue stream = Streams.of(entry);
    if (stream == null) {
      call.reply().integer(0);
      return;
    }
    List<StreamId> ids = StreamIds.exact(call, 2, call.size());
    LongSupplier deleting = () -> ids.stream().filter(stream.entries()::delete).count();
    call.reply().integer(Streams.edit(entry, stream, deleting));
  }

  private void xtrim(Call call) {
    var options = new TrimOptions(call, config, /* isAdd= */ false);
    options.check(call, /* isAdd= */ false);
    Entry entry = call.entry(0, STREAM);
    StreamValue stream = Streams.of(entry);
    if (stream == null) {
      call.reply().integer(0);
      return;
    }
    call.reply().integer(Streams.edit(entry, stream, () -> options.trim(stream)));
    var words = new ArrayList<Object>(List.of("XTRIM", call.bytes(1)));
    words.addAll(options.exactly(stream.entries().size()));
    call.propagateAs(words.toArray());
  }

  private static void xsetid(Call call) {
    StreamId last = StreamIds.exact(call, 2);
    StreamId maxDeleted = StreamId.MIN;
    long added = -1;
    for (int i = 3; i < call.size(); i += 2) {
      syntaxErrorIf(i + 1 == call.size());
      if (call.isSecondOf(i, "maxdeletedid", "entriesadded")) {
        added = call.integer(i + 1);
        refuseIf(added < 0, "entries_added must be positive");
      } else {
        maxDeleted = StreamIds.exact(call, i + 1);
        refuseIf(
            maxDeleted.isAfter(last),
            "The ID specified in XSETID is smaller than the provided max_deleted_entry_id");
      }
    }
    StreamValue stream = Streams.existing(call);
    StreamEntries entries = stream.entries();
    // Redis 7.0 allows this, so its AOFs and its replication streams may hold it.
    refuseIf(
        entries.maxDeletedId().isAfter(last) && !call.keyspace().isReplaying(),
        "The ID specified in XSETID is smaller than current max_deleted_entry_id");
    refuseIf(
        entries.countAfter(last) > 0,
        "The ID specified in XSETID is smaller than the target stream top item");
    refuseIf(
        added >= 0 && added < entries.size(),
        "The entries_added specified in XSETID is smaller than the target stream length");
    long newAdded = added < 0 ? entries.added() : added;
    StreamId newMaxDeleted = maxDeleted.equals(StreamId.MIN) ? entries.maxDeletedId() : maxDeleted;
    Streams.change(call.entry(0), stream, () -> entries.setCounters(last, newAdded, newMaxDeleted));
    call.reply().ok();
  }
}
