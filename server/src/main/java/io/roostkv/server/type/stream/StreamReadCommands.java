package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.BLOCKING;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keysAfter;
import static io.roostkv.server.type.stream.StreamType.STREAM;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.blocking.Demand;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.command.Wait;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.common.Blocking;
import io.roostkv.server.type.common.IndexRange;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * Reading what is new in streams, alone or in a consumer group, at once or as soon as there is any.
 */
final class StreamReadCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STREAM,
          Command.of(
                  "XREAD [COUNT count] [BLOCK milliseconds] STREAMS key [key ...] id [id ...]",
                  "Returns the entries after some IDs, or waits for them.")
              .flags(READONLY, BLOCKING)
              .keys(keysAfter("streams", 1, RO, ACCESS).withLimit(2).foundBy(ReadOptions::firstKey))
              .handledBy(call -> read(call, new ReadOptions(call, /* takesGroup= */ false))),
          Command.of(
                  "XREADGROUP 'GROUP' group consumer [COUNT count] [BLOCK milliseconds] [CLAIM min-idle-time] [NOACK] STREAMS key [key ...] id [id ...]",
                  "Gives a consumer its group's next entries, or its own pending ones.")
              .flags(WRITE, BLOCKING)
              .keys(keysAfter("streams", 4, RO, ACCESS).withLimit(2).foundBy(ReadOptions::firstKey))
              .traits(Trait.UNANNOUNCED)
              .handledBy(call -> read(call, new ReadOptions(call, /* takesGroup= */ true))));

  /** Stands for {@code >}: the entries that no consumer has been given. */
  private static final StreamId UNDELIVERED = StreamId.MAX;

  /** One stream's part of the reply, which is written once every stream has been changed. */
  private record Part(int key, Consumer<StreamValue> entries) {}

  private StreamReadCommands() {}

  private static void read(Call call, ReadOptions options) {
    List<StreamId> after =
        IntStream.range(0, options.streams).mapToObj(key -> position(call, options, key)).toList();
    byte[] group = options.group;
    ByteString name = group == null ? null : new ByteString(group);
    var demand =
        new Demand(STREAM.code(), name, /* consumes= */ group != null, options.minIdleMillis);
    IntPredicate hasQueue =
        key -> options.timeoutMillis >= 0 && Blocking.mustQueue(call, key, demand);
    List<Part> parts = takeAll(call, options, after, hasQueue);
    if (!parts.isEmpty()) {
      reply(call, parts);
    } else if (options.timeoutMillis < 0 || !Blocking.mayBlock(call)) {
      call.reply().nilArray();
    } else {
      Wait.Attempt attempt = (later, key) -> resume(later, options, key, after);
      Wait.Alarm alarm = options.claims() ? (later, key) -> nextClaim(later, options, key) : null;
      call.block(new Wait(demand, options.streams, options.timeoutMillis, attempt, alarm));
    }
  }

  private static OptionalLong nextClaim(Call call, ReadOptions options, int key) {
    StreamValue stream = requireNonNull(find(call, options, key));
    ConsumerGroup group = requireNonNull(stream.group(requireNonNull(options.group)));
    return IdleClaim.millisUntilDue(call, options, stream, group);
  }

  /** Runs the command again once a key has changed. A {@code $} keeps the ID that it stood for. */
  private static void resume(Call call, ReadOptions options, int changed, List<StreamId> after) {
    Entry entry = call.entry(changed);
    if (options.group == null && !(entry.exists() && entry.type() == STREAM)) {
      return;
    }
    var positions = new ArrayList<StreamId>();
    for (int key = 0; key < options.streams; key++) {
      StreamId current = position(call, options, key);
      positions.add(call.is(options.idArgument(key), "$") ? after.get(key) : current);
    }
    List<Part> parts = takeAll(call, options, positions, key -> false);
    if (!parts.isEmpty()) {
      reply(call, parts);
    }
  }

  /** A key's stream, which for XREADGROUP must exist and have the group. */
  private static @Nullable StreamValue find(Call call, ReadOptions options, int key) {
    StreamValue stream = Streams.find(call, key);
    byte[] group = options.group;
    if (group != null && (stream == null || stream.group(group) == null)) {
      String name = new String(group, ISO_8859_1).split("\0", 2)[0];
      throw new CommandException(
          "NOGROUP No such key '%s' or consumer group '%s' in XREADGROUP with GROUP option"
              .formatted(call.quoted(options.firstKey + key), name));
    }
    return stream;
  }

  /** The ID after which a stream is to be read. */
  private static StreamId position(Call call, ReadOptions options, int key) {
    int argument = options.idArgument(key);
    StreamValue stream = find(call, options, key);
    if (call.is(argument, ">")) {
      refuseIf(
          options.group == null,
          "The > ID can be specified only when calling XREADGROUP using the GROUP <group> <consumer> option.");
      return UNDELIVERED;
    } else if (!call.is(argument, "$") && !call.is(argument, "+")) {
      return StreamIds.exact(call, argument);
    } else if (options.group != null) {
      throw new CommandException(
          "ERR The %1$s ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer by specifying a proper ID, or use the > ID to get new messages. The %1$s ID would just return an empty result set."
              .formatted(call.excerpt(argument)));
    } else if (stream == null) {
      return StreamId.MIN;
    }
    StreamEntries entries = stream.entries();
    return call.is(argument, "+") && entries.size() > 0
        ? entries.idAt(entries.size() - 1).previous()
        : entries.lastId();
  }

  /**
   * Reads each stream in turn. If pages run out, the entries from earlier streams are already
   * pending for this consumer, so the client gets them instead of an error.
   *
   * @param hasQueue whether a key's undelivered entries belong to clients that came earlier
   */
  private static List<Part> takeAll(
      Call call, ReadOptions options, List<StreamId> after, IntPredicate hasQueue) {
    var parts = new ArrayList<Part>();
    for (int key = 0; key < options.streams; key++) {
      int current = key;
      boolean waits = after.get(key).equals(UNDELIVERED) && hasQueue.test(key);
      long most = waits ? 0 : options.count;
      readOn(call, !parts.isEmpty(), () -> take(call, options, current, after.get(current), most))
          .ifPresent(parts::add);
    }
    return parts;
  }

  /** Runs a step. If it finds no page, it is left out for the sake of the entries taken so far. */
  private static <T> Optional<T> readOn(Call call, boolean hasEntries, Supplier<Optional<T>> step) {
    long changesBefore = call.keyspace().changes();
    try {
      return step.get();
    } catch (OutOfPagesException e) {
      if (!hasEntries || call.keyspace().changes() != changesBefore) {
        throw e;
      }
      return Optional.empty();
    }
  }

  private static Optional<Part> take(
      Call call, ReadOptions options, int key, StreamId after, long most) {
    StreamValue stream = Streams.of(call.entry(key));
    if (stream == null) {
      return Optional.empty();
    }
    ConsumerGroup group = options.group == null ? null : stream.group(options.group);
    if (group != null && !after.equals(UNDELIVERED)) {
      return Optional.of(redeliver(call, options, key, stream, group, after));
    } else if (group != null && options.claims()) {
      return claimAndTake(call, options, key, stream, group, most);
    }
    return takeNew(call, options, key, stream, group, after, most)
        .map(range -> new Part(key, found -> Streams.write(call.reply(), found, range, false)));
  }

  /** Takes the idle entries, and then as many new ones as the count still allows. */
  private static Optional<Part> claimAndTake(
      Call call, ReadOptions options, int key, StreamValue stream, ConsumerGroup group, long most) {
    IdleClaim claim = IdleClaim.take(call, options, key, stream, group, most);
    int claimed = claim.entries().size();
    long left = claim.isComplete() ? most - claimed : 0;
    StreamValue saved = requireNonNull(Streams.of(call.entry(key)));
    ConsumerGroup savedGroup = saved.group(group.name());
    IndexRange range =
        readOn(
                call,
                claimed > 0,
                () -> takeNew(call, options, key, saved, savedGroup, UNDELIVERED, left))
            .orElse(IndexRange.between(0, 0));
    Consumer<StreamValue> entries =
        found -> {
          ReplyWriter reply = call.reply();
          reply.array(claimed + range.count());
          claim.write(call, found.entries());
          found
              .entries()
              .forEach(
                  range.first(false),
                  range.count(),
                  false,
                  entry -> IdleClaim.write(reply, entry, 0, 0));
        };
    return claimed + range.count() == 0 ? Optional.empty() : Optional.of(new Part(key, entries));
  }

  /** Takes the entries after an ID, or those that a group has not delivered, if there are any. */
  private static Optional<IndexRange> takeNew(
      Call call,
      ReadOptions options,
      int key,
      StreamValue stream,
      @Nullable ConsumerGroup group,
      StreamId after,
      long most) {
    long first = stream.entries().countBelow(group == null ? after : group.lastId(), true);
    long available = Math.min(most, stream.entries().size() - first);
    long count =
        group == null ? available : deliver(call, options, key, stream, group, first, available);
    return count == 0 ? Optional.empty() : Optional.of(IndexRange.between(first, first + count));
  }

  /** Gives a consumer up to {@code wanted} entries from an index on, and tells how many. */
  private static long deliver(
      Call call,
      ReadOptions options,
      int key,
      StreamValue stream,
      ConsumerGroup group,
      long first,
      long wanted) {
    StreamEntries entries = stream.entries();
    try (Delivery delivery = start(call, options, key, stream, group, wanted)) {
      delivery.attempt(
          () ->
              LongStream.range(0, options.acknowledges ? wanted : 0)
                  .forEach(i -> delivery.give(entries.idAt(first + i), 1)));
      long count = options.acknowledges ? delivery.changes() : wanted;
      if (count > 0) {
        delivery.describe(again(call, options, key, group, count, ">"));
        delivery.moveGroup(entries.idAt(first + count - 1));
      }
      delivery.commit();
      return count;
    }
  }

  /** Gives a consumer its own pending entries again. */
  private static Part redeliver(
      Call call,
      ReadOptions options,
      int key,
      StreamValue stream,
      ConsumerGroup group,
      StreamId after) {
    byte[] consumer = options.consumer;
    long wanted = Math.min(options.count, group.pendingCount(consumer, after.next(), StreamId.MAX));
    long[] done = {0};
    try (Delivery delivery = start(call, options, key, stream, group, wanted)) {
      delivery.attempt(
          () -> {
            for (StreamId id = after; done[0] < wanted; done[0]++) {
              ConsumerGroup.Pending old =
                  group.pending(consumer, id.next(), StreamId.MAX).findFirst().orElseThrow();
              id = old.id();
              if (stream.entries().indexOf(id) >= 0) {
                delivery.giveAgain(id, Streams.oneMore(old.deliveries()));
              }
            }
          });
      delivery.describe(again(call, options, key, group, done[0], after));
      delivery.commit();
    }
    return new Part(
        key,
        found -> {
          call.reply().array(done[0]);
          requireNonNull(found.group(group.name()))
              .pending(consumer, after.next(), StreamId.MAX)
              .limit(done[0])
              .forEach(pending -> Streams.writeEntry(call.reply(), found, pending.id()));
        });
  }

  private static Delivery start(
      Call call,
      ReadOptions options,
      int key,
      StreamValue stream,
      ConsumerGroup group,
      long entries) {
    long millis = Delivery.timeFor(call, group, options.consumer);
    boolean namesEntries = entries <= Delivery.MAX_NAMED;
    return new Delivery(call, key, stream, group, options.consumer, millis, namesEntries);
  }

  /** The command that reads the same entries of one stream, and never blocks. */
  private static Object[] again(
      Call call, ReadOptions options, int key, ConsumerGroup group, long count, Object after) {
    byte[] stream = call.key(key).copy();
    return new Object[] {
      "XREADGROUP",
      "GROUP",
      group.name(),
      options.consumer,
      "COUNT",
      count,
      "STREAMS",
      stream,
      after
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
      part.entries.accept(requireNonNull(Streams.of(call.entry(part.key))));
    }
  }
}
