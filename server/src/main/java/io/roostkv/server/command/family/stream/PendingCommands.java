package io.roostkv.server.command.family.stream;

import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.value.stream.ConsumerGroup;
import io.roostkv.server.value.stream.StreamId;
import io.roostkv.server.value.stream.StreamValue;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Commands on the entries that a consumer group has delivered and that are not yet acknowledged.
 */
public final class PendingCommands {
  public static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STREAM,
          Command.of("XACK key group id [id ...]", "Acknowledges entries.")
              .flags(WRITE, FAST)
              .keys(keyAt(1, RW, UPDATE))
              .traits(Trait.UNANNOUNCED)
              .handledBy(PendingCommands::xack),
          Command.of(
                  "XPENDING key group [[IDLE milliseconds] start end count [consumer]]",
                  "Summarises or lists the pending entries.")
              .flags(READONLY)
              .keys(keyAt(1, RO, ACCESS))
              .handledBy(PendingCommands::xpending),
          Command.of(
                  "XCLAIM key group consumer min-idle-time id [id ...] [IDLE milliseconds] [TIME unix-milliseconds] [RETRYCOUNT count] [FORCE] [JUSTID] [LASTID id]",
                  "Gives pending entries to a consumer.")
              .flags(WRITE, FAST)
              .keys(keyAt(1, RW, UPDATE))
              .traits(Trait.UNANNOUNCED)
              .handledBy(PendingCommands::xclaim),
          Command.of(
                  "XAUTOCLAIM key group consumer min-idle-time start [COUNT count] [JUSTID]",
                  "Gives a consumer the next pending entries that are idle.")
              .flags(WRITE, FAST)
              .keys(keyAt(1, RW, DELETE))
              .traits(Trait.UNANNOUNCED)
              .handledBy(PendingCommands::xautoclaim));

  private static final int DEFAULT_CLAIMS = 100;

  private static final long MAX_CLAIMS = Long.MAX_VALUE / 16;

  private record Target(StreamValue stream, ConsumerGroup group) {
    static Target of(Call call) {
      StreamValue stream = Streams.find(call, 0);
      ConsumerGroup group = stream == null ? null : stream.group(call.bytes(2));
      if (stream == null || group == null) {
        throw new CommandException(
            "NOGROUP No such key '"
                + call.quoted(1)
                + "' or consumer group '"
                + call.quoted(2)
                + "'");
      }
      return new Target(stream, group);
    }
  }

  private PendingCommands() {}

  private static void xack(Call call) {
    StreamValue stream = Streams.find(call, 0);
    ConsumerGroup group = stream == null ? null : stream.group(call.bytes(2));
    if (group == null) {
      call.reply().integer(0);
      return;
    }
    List<StreamId> ids =
        IntStream.range(3, call.size()).mapToObj(i -> StreamIds.exact(call, i)).toList();
    call.reply()
        .integer(
            Streams.edit(call.entry(0), () -> ids.stream().filter(group::acknowledge).count()));
  }

  private static void xpending(Call call) {
    if (call.size() == 3) {
      summarise(call.reply(), Target.of(call).group);
      return;
    } else if (call.size() < 6 || call.size() > 9) {
      throw CommandException.syntax();
    }
    int at = call.is(3, "idle") ? 5 : 3;
    long minIdleMillis = at == 5 ? call.integer(4) : 0;
    if (at + 3 > call.size()) {
      throw CommandException.syntax();
    }
    long count = Math.max(0, call.integer(at + 2));
    StreamId start = StreamIds.start(call, at);
    StreamId end = StreamIds.end(call, at + 1);
    ConsumerGroup group = Target.of(call).group;
    Supplier<Stream<ConsumerGroup.Pending>> listed =
        () ->
            group
                .pending(at + 3 < call.size() ? call.bytes(at + 3) : null, start, end)
                .filter(
                    pending ->
                        minIdleMillis == 0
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
              reply.bulk(pending.consumer().bytes());
              reply.integer(Math.max(0, call.nowMillis() - pending.deliveredMillis()));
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
    List<byte[]> owners =
        group
            .consumers()
            .map(consumer -> consumer.name().bytes())
            .filter(name -> group.pendingCount(name) > 0)
            .toList();
    reply.array(owners.size());
    for (byte[] owner : owners) {
      reply.array(2);
      reply.bulk(owner);
      reply.bulk(Long.toString(group.pendingCount(owner)));
    }
  }

  private static void xclaim(Call call) {
    Target target = Target.of(call);
    var claim = new Claim(call);
    claim.minIdleMillis =
        call.integer(4, Long.MIN_VALUE, "ERR Invalid min-idle-time argument for XCLAIM");
    List<StreamId> ids =
        IntStream.range(5, call.size())
            .mapToObj(i -> StreamIds.tryParse(call.excerpt(i), 0))
            .takeWhile(Optional::isPresent)
            .map(Optional::get)
            .toList();
    StreamId last = parseClaimOptions(call, 5 + ids.size(), claim);
    Streams.edit(
        call.entry(0),
        () -> {
          boolean moves = last.isAfter(target.group.lastId());
          if (moves) {
            Streams.setPosition(call, 0, target.group, last, target.group.entriesRead());
          }
          ids.forEach(id -> claim.offer(target.stream, target.group, id));
          return claim.changes() + (moves ? 1 : 0);
        });
    claim.writeClaimed(target.stream);
  }

  /** Returns the LASTID. */
  private static StreamId parseClaimOptions(Call call, int from, Claim claim) {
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
    claim.deliveredMillis = time < 0 ? call.nowMillis() : Math.min(time, call.nowMillis());
    return last;
  }

  private static long claimOption(Call call, int argument, String name) {
    return call.integer(
        argument, Long.MIN_VALUE, "ERR Invalid " + name + " option argument for XCLAIM");
  }

  private static void xautoclaim(Call call) {
    var claim = new Claim(call);
    claim.minIdleMillis =
        call.integer(4, Long.MIN_VALUE, "ERR Invalid min-idle-time argument for XAUTOCLAIM");
    StreamId start = StreamIds.start(call, 5);
    long count = parseAutoclaimOptions(call, claim);
    Target target = Target.of(call);
    Streams.edit(call.entry(0), () -> claim.sweep(target.stream, target.group, start, count));
    call.reply().array(3);
    Streams.write(call.reply(), claim.cursor);
    claim.writeClaimed(target.stream);
    call.reply().array(claim.deleted.size());
    claim.deleted.forEach(id -> Streams.write(call.reply(), id));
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
      if (count > MAX_CLAIMS) {
        throw new CommandException("ERR COUNT must be > 0");
      }
    }
    return count;
  }
}
