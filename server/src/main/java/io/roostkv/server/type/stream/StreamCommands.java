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
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.stream.StreamType.STREAM;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.common.IndexRange;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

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
                "XADD key [NOMKSTREAM] [KEEPREF|DELREF|ACKED] [MAXLEN|MINID [=|~] threshold [LIMIT count]] *|id field value [field value ...]",
                "Adds an entry.",
                UPDATE)
            .flags(DENYOOM, FAST)
            .tips(NONDETERMINISTIC_OUTPUT)
            .handledBy(this::xadd),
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

  private void xadd(Call call) {
    var options = new TrimOptions(call, config, /* isAdd= */ true);
    String idText =
        options.end() < call.size() && !call.is(options.end(), "*")
            ? call.excerpt(options.end())
            : null;
    boolean hasSequence = idText != null && !idText.matches("[^-]*-\\*");
    StreamId given =
        idText == null
            ? null
            : StreamIds.exact(hasSequence ? idText : idText.substring(0, idText.length() - 2), 0);
    options.check(call, /* isAdd= */ true);
    int fields = call.size() - options.end() - 1;
    arityErrorIf(fields < 2 || fields % 2 != 0, call);
    refuseIf(
        hasSequence && StreamId.MIN.equals(given),
        "The ID specified in XADD must be greater than 0-0");
    Entry entry = call.entry(0, STREAM);
    if (!entry.exists() && !options.createsStream()) {
      call.reply().nil();
      return;
    }
    var stream = new StreamValue(entry.pool(), entry);
    var added =
        new StreamEntry(
            nextId(call, stream.entries().lastId(), given, hasSequence),
            call.argumentsFrom(options.end() + 1));
    try (stream) {
      stream.entries().add(added);
      long untrimmed = stream.entries().size();
      Streams.change(entry, stream, () -> trimAfterAdding(call, options, stream));
      boolean trimmed = stream.entries().size() < untrimmed;
      if (trimmed) {
        call.announce(0, Notification.edit(EventClass.STREAM, "xadd"));
        call.announce(0, Notification.edit(EventClass.STREAM, "xtrim"));
      }
      if (call.isPropagating()) {
        var words = new ArrayList<Object>(List.of("XADD", call.bytes(1)));
        words.addAll(trimmed ? options.exactly(stream.entries().size()) : List.of());
        words.add(added.id());
        words.addAll(added.fields());
        call.propagateAs(words.toArray());
      }
    }
    Streams.write(call.reply(), added.id());
  }

  /**
   * If pages run out, the rest is left to the next trim, since an error would make the client add
   * its entry again. A replayed command must not do less than the original did, so it fails.
   */
  private static void trimAfterAdding(Call call, TrimOptions options, StreamValue stream) {
    try {
      options.trim(stream);
    } catch (OutOfPagesException e) {
      if (call.keyspace().isReplaying()) {
        throw e;
      }
    }
  }

  private static StreamId nextId(
      Call call, StreamId last, @Nullable StreamId given, boolean hasSequence) {
    refuseIf(
        last.equals(StreamId.MAX),
        "The stream has exhausted the last possible ID, unable to add more items");
    if (given == null) {
      var now = new StreamId(call.nowMillis(), 0);
      return now.isAfter(last) ? now : last.next();
    }
    StreamId id =
        !hasSequence && given.millis() == last.millis()
            ? new StreamId(last.millis(), last.sequence() + 1)
            : given;
    refuseIf(
        !id.isAfter(last),
        "The ID specified in XADD is equal or smaller than the target stream top item");
    return id;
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
