package io.roostkv.server.command.family.stream;

import static io.roostkv.server.command.Flag.BLOCKING;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keysAfter;
import static io.roostkv.server.value.stream.StreamType.STREAM;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.blocking.Demand;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.command.Wait;
import io.roostkv.server.command.family.Blocking;
import io.roostkv.server.command.family.IndexRange;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.value.stream.ConsumerGroup;
import io.roostkv.server.value.stream.StreamEntries;
import io.roostkv.server.value.stream.StreamId;
import io.roostkv.server.value.stream.StreamValue;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Reading what is new in streams, alone or in a consumer group, at once or as soon as there is any.
 */
public final class StreamReadCommands {
  public static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STREAM,
          Command.of(
                  "XREAD [COUNT count] [BLOCK milliseconds] STREAMS key [key ...] id [id ...]",
                  "Returns the entries after some IDs, or waits for them.")
              .flags(READONLY, BLOCKING)
              .keys(keysAfter("streams", 1, RO, ACCESS).withLimit(2).foundBy(ReadOptions::firstKey))
              .handledBy(call -> read(call, new ReadOptions(call, /* takesGroup= */ false))),
          Command.of(
                  "XREADGROUP 'GROUP' group consumer [COUNT count] [BLOCK milliseconds] [NOACK] STREAMS key [key ...] id [id ...]",
                  "Gives a consumer its group's next entries, or its own pending ones.")
              .flags(WRITE, BLOCKING)
              .keys(keysAfter("streams", 4, RO, ACCESS).withLimit(2).foundBy(ReadOptions::firstKey))
              .traits(Trait.UNANNOUNCED)
              .handledBy(call -> read(call, new ReadOptions(call, /* takesGroup= */ true))));

  private static final int DEFAULT_COUNT_AFTER_BLOCKING = 1000;

  /** Stands for {@code >}: the entries that no consumer has been given. */
  private static final StreamId UNDELIVERED = StreamId.MAX;

  /** One stream's part of the reply, which is written once every stream has been changed. */
  private record Part(int key, Runnable entries) {}

  private StreamReadCommands() {}

  private static void read(Call call, ReadOptions options) {
    List<StreamId> after =
        IntStream.range(0, options.streams).mapToObj(key -> position(call, options, key)).toList();
    byte[] group = options.group;
    var demand =
        new Demand(
            STREAM.code(),
            group == null ? null : new ByteString(group),
            /* consumes= */ group != null);
    var parts = new ArrayList<Part>();
    for (int key = 0; key < options.streams; key++) {
      if (options.timeoutMillis < 0
          || !after.get(key).equals(UNDELIVERED)
          || !Blocking.mustQueue(call, key, demand)) {
        take(call, options, key, after.get(key), options.count).ifPresent(parts::add);
      }
    }
    if (!parts.isEmpty()) {
      reply(call, parts);
    } else if (options.timeoutMillis < 0 || !Blocking.mayBlock(call)) {
      call.reply().nilArray();
    } else {
      call.block(
          new Wait(
              demand,
              options.streams,
              options.timeoutMillis,
              (later, key) -> resume(later, options, key, after.get(key))));
    }
  }

  private static void resume(Call call, ReadOptions options, int key, StreamId after) {
    StreamValue stream = call.entry(key).outOfLine() instanceof StreamValue found ? found : null;
    byte[] group = options.group;
    if (group != null && stream == null) {
      throw new CommandException("UNBLOCKED the stream key no longer exists");
    } else if (group != null && stream != null && stream.group(group) == null) {
      throw new CommandException(
          "NOGROUP the consumer group this client was blocked on no longer exists");
    } else if (stream != null) {
      take(
              call,
              options,
              key,
              after,
              options.count == 0 ? DEFAULT_COUNT_AFTER_BLOCKING : options.count)
          .ifPresent(part -> reply(call, List.of(part)));
    }
  }

  /** The ID after which a stream is to be read. */
  private static StreamId position(Call call, ReadOptions options, int key) {
    int argument = options.firstKey + options.streams + key;
    StreamValue stream = Streams.find(call, key);
    byte[] group = options.group;
    if (group != null && (stream == null || stream.group(group) == null)) {
      throw new CommandException(
          "NOGROUP No such key '"
              + call.quoted(options.firstKey + key)
              + "' or consumer group '"
              + new String(group, ISO_8859_1).split("\0", 2)[0]
              + "' in XREADGROUP with GROUP option");
    } else if (group != null && call.is(argument, "$")) {
      throw new CommandException(
          "ERR The $ ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer by specifying a proper ID, or use the > ID to get new messages. The $ ID would just return an empty result set.");
    } else if (group == null && call.is(argument, ">")) {
      throw new CommandException(
          "ERR The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.");
    }
    return call.is(argument, ">")
        ? UNDELIVERED
        : !call.is(argument, "$")
            ? StreamIds.exact(call, argument)
            : stream == null ? StreamId.MIN : stream.lastId();
  }

  private static Optional<Part> take(
      Call call, ReadOptions options, int key, StreamId after, long count) {
    Entry entry = call.entry(key);
    StreamValue stream = Streams.of(entry);
    if (stream == null) {
      return Optional.empty();
    }
    ConsumerGroup group = options.group == null ? null : stream.group(options.group);
    if (group != null && !after.equals(UNDELIVERED)) {
      return Optional.of(new Part(key, redeliver(call, options, key, stream, group, after)));
    }
    StreamEntries entries = stream.entries();
    IndexRange range =
        IndexRange.between(
                entries.countBelow(group == null ? after : group.lastId(), true), entries.size())
            .limit(0, count == 0 ? -1 : count, false);
    if (range.count() > 0 && group != null) {
      Streams.edit(entry, () -> deliver(call, options, key, stream, group, range));
    }
    return range.count() == 0
        ? Optional.empty()
        : Optional.of(new Part(key, () -> Streams.write(call.reply(), stream, range, false)));
  }

  private static long deliver(
      Call call,
      ReadOptions options,
      int key,
      StreamValue stream,
      ConsumerGroup group,
      IndexRange range) {
    Streams.see(call, key, group, options.consumer);
    long read = group.entriesRead();
    for (long index = range.from(); index < range.end(); index++) {
      StreamId id = stream.entries().idAt(index);
      read = stream.entriesReadAfter(read, id);
      if (options.acknowledges) {
        Streams.assign(
            call,
            key,
            group,
            new ConsumerGroup.Pending(id, new ByteString(options.consumer), call.nowMillis(), 1));
      }
    }
    Streams.setPosition(call, key, group, stream.entries().idAt(range.end() - 1), read);
    return range.count();
  }

  /** Gives a consumer its own pending entries again. */
  private static Runnable redeliver(
      Call call,
      ReadOptions options,
      int key,
      StreamValue stream,
      ConsumerGroup group,
      StreamId after) {
    List<ConsumerGroup.Pending> pending =
        group
            .pending(options.consumer, after.next(), StreamId.MAX)
            .limit(options.count == 0 ? Long.MAX_VALUE : options.count)
            .toList();
    Streams.edit(
        call.entry(key),
        () -> {
          long changes = Streams.see(call, key, group, options.consumer) ? 1 : 0;
          for (ConsumerGroup.Pending old : pending) {
            if (stream.entries().indexOf(old.id()) >= 0) {
              Streams.assign(
                  call,
                  key,
                  group,
                  new ConsumerGroup.Pending(
                      old.id(), old.consumer(), call.nowMillis(), old.deliveries() + 1));
              changes++;
            }
          }
          return changes;
        });
    return () -> {
      call.reply().array(pending.size());
      pending.forEach(each -> Streams.writeEntry(call.reply(), stream, each.id()));
    };
  }

  private static void reply(Call call, List<Part> parts) {
    ReplyWriter reply = call.reply();
    if (reply.isResp3()) {
      reply.map(parts.size());
    } else {
      reply.array(parts.size());
    }
    for (Part part : parts) {
      if (!reply.isResp3()) {
        reply.array(2);
      }
      reply.bulk(call.key(part.key).copy());
      part.entries.run();
    }
  }
}
