package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.resp.ReplyWriter;
import java.util.List;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Commands on the entries that a consumer group has delivered and that are not yet acknowledged.
 */
final class PendingCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STREAM,
          writer("XACK key group id [id ...]", "Acknowledges entries.", UPDATE)
              .flags(FAST)
              .traits(Trait.UNANNOUNCED)
              .handledBy(PendingCommands::xack),
          reader(
                  "XPENDING key group [[IDLE milliseconds] start end count [consumer]]",
                  "Summarises or lists the pending entries.")
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(PendingCommands::xpending),
          writer(
                  "XCLAIM key group consumer min-idle-time id [id ...] [IDLE milliseconds] [TIME unix-milliseconds] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID id]",
                  "Gives pending entries to a consumer.",
                  UPDATE)
              .flags(FAST)
              .traits(Trait.UNANNOUNCED)
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(PendingCommands::xclaim),
          writer(
                  "XAUTOCLAIM key group consumer min-idle-time start [COUNT count] [JUSTID]",
                  "Gives a consumer the next pending entries that are idle.",
                  DELETE)
              .flags(FAST)
              .traits(Trait.UNANNOUNCED)
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(PendingCommands::xautoclaim));

  private static final int DEFAULT_CLAIMS = 100;

  private static final long MAX_CLAIMS = Long.MAX_VALUE / 16;

  /** The values of the options that only XCLAIM has: IDLE or TIME, and LASTID. */
  private record Stated(long deliveredMillis, StreamId lastId) {}

  private PendingCommands() {}

  private static void xack(Call call) {
    StreamValue stream = Streams.find(call, 0);
    ConsumerGroup group = stream == null ? null : stream.group(call.bytes(2));
    if (stream == null || group == null) {
      call.reply().integer(0);
      return;
    }
    List<StreamId> ids = StreamIds.exact(call, 3, call.size());
    LongSupplier acknowledging = () -> ids.stream().filter(group::acknowledge).count();
    call.reply().integer(Streams.edit(call.entry(0), stream, acknowledging));
  }

  private static void xpending(Call call) {
    if (call.size() == 3) {
      summarise(call.reply(), GroupOfStream.of(call).group());
      return;
    } else if (call.size() < 6 || call.size() > 9) {
      throw CommandException.syntax();
    }
    int at = call.is(3, "idle") ? 5 : 3;
    long minIdleMillis = at == 5 ? call.integer(4) : 0;
    syntaxErrorIf(at + 3 > call.size());
    long count = Math.max(0, call.integer(at + 2));
    StreamId start = StreamIds.start(call, at);
    StreamId end = StreamIds.end(call, at + 1);
    ConsumerGroup group = GroupOfStream.of(call).group();
    Supplier<Stream<ConsumerGroup.Pending>> listed =
        () ->
            group
                .pending(at + 3 < call.size() ? call.bytes(at + 3) : null, start, end)
                .filter(
                    pending ->
                        minIdleMillis == 0
                            || pending.isNacked()
                            || call.nowMillis() - pending.deliveredMillis() >= minIdleMillis)
                .limit(count);
    ReplyWriter reply = call.reply();
    reply.array(listed.get().count());
    listed
        .get()
        .forEach(
            pending -> {
              reply.array(4);
              Streams.write(reply, pending.id());
              reply.bulk(pending.consumerName());
              reply.integer(
                  pending.isNacked()
                      ? -1
                      : Math.max(0, call.nowMillis() - pending.deliveredMillis()));
              reply.integer(pending.deliveries());
            });
  }

  private static void summarise(ReplyWriter reply, ConsumerGroup group) {
    reply.array(4);
    reply.integer(group.pendingCount(null));
    Optional<ConsumerGroup.Pending> first = group.allPending(null).findFirst();
    if (first.isEmpty()) {
      reply.nil();
      reply.nil();
      reply.nilArray();
      return;
    }
    Streams.write(reply, first.get().id());
    Streams.write(reply, group.lastPendingId());
    Supplier<Stream<byte[]>> owners =
        () ->
            group
                .consumers()
                .map(consumer -> consumer.name().bytes())
                .filter(name -> group.pendingCount(name) > 0);
    reply.array(owners.get().count());
    owners
        .get()
        .forEach(
            owner -> {
              reply.array(2);
              reply.bulk(owner);
              reply.bulk(Long.toString(group.pendingCount(owner)));
            });
  }

  private static void xclaim(Call call) {
    GroupOfStream target = GroupOfStream.of(call);
    try (var claim = new Claim(call)) {
      claim.minIdleMillis =
          call.integer(4, Long.MIN_VALUE, "ERR Invalid min-idle-time argument for XCLAIM");
      List<StreamId> ids =
          IntStream.range(5, call.size())
              .mapToObj(i -> StreamIds.tryParse(call.excerpt(i), 0))
              .takeWhile(Optional::isPresent)
              .map(Optional::get)
              .toList();
      Stated stated = parseClaimOptions(call, 5 + ids.size(), claim);
      claim.take(target.stream(), target.group(), ids, stated.deliveredMillis, stated.lastId);
    }
  }

  private static Stated parseClaimOptions(Call call, int from, Claim claim) {
    StreamId last = StreamId.MIN;
    long time = call.nowMillis();
    for (int i = from; i < call.size(); i++) {
      boolean hasValue = i + 1 < call.size();
      if (call.is(i, "force")) {
        claim.force = true;
      } else if (call.is(i, "justid")) {
        claim.idsOnly = true;
      } else if (hasValue && call.is(i, "idle")) {
        time = call.nowMillis() - claimOption(call, ++i, "IDLE");
      } else if (hasValue && call.is(i, "time")) {
        time = claimOption(call, ++i, "TIME");
      } else if (hasValue && call.is(i, "retrycount")) {
        claim.deliveries = claimOption(call, ++i, "RETRYCOUNT");
      } else if (hasValue && call.is(i, "lastid")) {
        last = StreamIds.exact(call, ++i);
      } else {
        throw new CommandException("ERR Unrecognized XCLAIM option '" + call.quoted(i) + "'");
      }
    }
    return new Stated(time < 0 ? call.nowMillis() : Math.min(time, call.nowMillis()), last);
  }

  private static long claimOption(Call call, int argument, String name) {
    return call.integer(
        argument, Long.MIN_VALUE, "ERR Invalid " + name + " option argument for XCLAIM");
  }

  private static void xautoclaim(Call call) {
    try (var claim = new Claim(call)) {
      claim.minIdleMillis =
          call.integer(4, Long.MIN_VALUE, "ERR Invalid min-idle-time argument for XAUTOCLAIM");
      StreamId start = StreamIds.start(call, 5);
      long count = parseAutoclaimOptions(call, claim);
      GroupOfStream target = GroupOfStream.of(call);
      claim.sweep(target.stream(), target.group(), start, count);
    }
  }

  /** Returns the COUNT. */
  private static long parseAutoclaimOptions(Call call, Claim claim) {
    long count = DEFAULT_CLAIMS;
    for (int i = 6; i < call.size(); i++) {
      if (call.is(i, "justid")) {
        claim.idsOnly = true;
      } else if (call.is(i, "count") && i + 1 < call.size()) {
        count = call.integer(++i, 1, "ERR COUNT must be > 0");
      } else {
        throw CommandException.syntax();
      }
      refuseIf(count > MAX_CLAIMS, "COUNT must be > 0");
    }
    return count;
  }
}
