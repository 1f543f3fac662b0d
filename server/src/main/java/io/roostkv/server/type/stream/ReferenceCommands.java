package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.LongUnaryOperator;
import org.jspecify.annotations.Nullable;

/** The commands that delete or hand back entries which consumer groups may still refer to. */
final class ReferenceCommands {
  private static final Notification DELETED = Notification.edit(EventClass.STREAM, "xdel");

  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STREAM,
          writer(
                  "XDELEX key [KEEPREF|DELREF|ACKED] 'IDS' numids id [id ...]",
                  "Removes entries, minding the groups that refer to them.",
                  DELETE)
              .flags(FAST)
              .traits(Trait.UNANNOUNCED)
              .handledBy(call -> delete(call, /* acknowledges= */ false)),
          writer(
                  "XACKDEL key group [KEEPREF|DELREF|ACKED] 'IDS' numids id [id ...]",
                  "Acknowledges entries and removes them.",
                  UPDATE,
                  DELETE)
              .flags(FAST)
              .traits(Trait.UNANNOUNCED)
              .handledBy(call -> delete(call, /* acknowledges= */ true)),
          writer(
                  "XNACK key group SILENT|FAIL|FATAL 'IDS' numids id [id ...] [RETRYCOUNT count] [FORCE]",
                  "Hands pending entries back, for any consumer to claim at once.",
                  UPDATE)
              .flags(FAST)
              .traits(Trait.UNANNOUNCED)
              .handledBy(ReferenceCommands::xnack));

  // The replies for an ID.
  private static final long NOT_FOUND = -1;
  private static final long REMOVED = 1;
  private static final long STILL_NEEDED = 2;

  private ReferenceCommands() {}

  private static void delete(Call call, boolean acknowledges) {
    Entry entry = call.entry(0, StreamType.STREAM);
    Optional<References> stated = Optional.empty();
    int firstId = 0;
    int count = 0;
    for (int at = acknowledges ? 3 : 2; at < call.size(); at++) {
      if (call.is(at, "ids") && at + 1 < call.size()) {
        long numIds = call.integer(++at, 1, "ERR Number of IDs must be a positive integer");
        firstId = at + 1;
        refuseIf(
            numIds > call.size() - firstId,
            "The `numids` parameter must match the number of arguments");
        count = (int) numIds;
        at += count;
      } else {
        syntaxErrorIf(stated.isPresent());
        stated = Optional.of(References.named(call, at).orElseThrow(CommandException::syntax));
      }
    }
    References references = stated.orElse(References.KEEPREF);
    refuseIf(count == 0, "IDS option is required");
    long[] results = new long[count];
    Arrays.fill(results, NOT_FOUND);
    StreamValue stream = Streams.of(entry);
    ConsumerGroup group = stream != null && acknowledges ? stream.group(call.bytes(2)) : null;
    if (stream != null && (group != null || !acknowledges)) {
      List<StreamId> ids = StreamIds.exact(call, firstId, firstId + count);
      long size = stream.entries().size();
      deleteEach(entry, stream, group, references, ids, results);
      if (stream.entries().size() < size) {
        call.announce(0, DELETED);
      }
    }
    call.reply().array(results.length);
    Arrays.stream(results).forEach(call.reply()::integer);
  }

  private static void deleteEach(
      Entry entry,
      StreamValue stream,
      @Nullable ConsumerGroup group,
      References references,
      List<StreamId> ids,
      long[] results) {
    Streams.change(
        entry,
        stream,
        () -> {
          for (int i = 0; i < results.length; i++) {
            StreamId id = ids.get(i);
            if (group != null && !group.prepareAcknowledgement(id)) {
              continue;
            } else if (references.keeps(stream, id, group)) {
              results[i] = STILL_NEEDED;
            } else {
              results[i] = group != null || stream.entries().indexOf(id) >= 0 ? REMOVED : NOT_FOUND;
              references.remove(stream, id, () -> stream.entries().delete(id));
            }
            if (group != null) {
              group.acknowledge(id);
            }
          }
        });
  }

  private static void xnack(Call call) {
    GroupOfStream target = GroupOfStream.of(call);
    LongUnaryOperator deliveries = deliveriesOfMode(call);
    int firstId = 0;
    int count = 0;
    boolean force = false;
    for (int at = 4; at < call.size(); at++) {
      boolean hasValue = at + 1 < call.size();
      if (hasValue && call.is(at, "ids")) {
        long stated = call.integer(++at, 1, "ERR numids must be a positive integer");
        firstId = at + 1;
        refuseIf(stated > call.size() - firstId, "number of IDs doesn't match numids");
        count = (int) stated;
        at += count;
      } else if (hasValue && call.is(at, "retrycount")) {
        long stated = call.integer(++at);
        refuseIf(stated < 0, "Invalid RETRYCOUNT value, must be >= 0");
        deliveries = old -> stated;
      } else if (call.is(at, "force")) {
        force = true;
      } else {
        throw new CommandException("ERR Unrecognized XNACK option '" + call.quoted(at) + "'");
      }
    }
    refuseIf(count == 0, "syntax error, expected IDS keyword");
    List<StreamId> ids = StreamIds.exact(call, firstId, firstId + count);
    call.reply().integer(handBack(call, target, ids, force, deliveries));
  }

  /** What XNACK's mode makes of an entry's count of deliveries. */
  private static LongUnaryOperator deliveriesOfMode(Call call) {
    if (call.is(3, "silent")) {
      return count -> Math.max(0, count - 1);
    } else if (call.is(3, "fatal")) {
      return count -> Long.MAX_VALUE;
    }
    refuseIf(!call.is(3, "fail"), "mode must be SILENT, FAIL, or FATAL");
    return count -> count;
  }

  private static long handBack(
      Call call,
      GroupOfStream target,
      List<StreamId> ids,
      boolean force,
      LongUnaryOperator deliveries) {
    StreamValue stream = target.stream();
    ConsumerGroup group = target.group();
    if (ids.stream().anyMatch(id -> mayHandBack(target, id, force))) {
      stream.allowRecentType(call.entry(0));
    }
    return Streams.edit(
        call.entry(0),
        stream,
        () -> {
          long count = 0;
          for (StreamId id : ids) {
            if (mayHandBack(target, id, force)) {
              ConsumerGroup.Pending old = group.pending(id);
              long delivered = deliveries.applyAsLong(old == null ? 0 : old.deliveries());
              group.assign(new ConsumerGroup.Pending(id, null, 0, delivered));
              count++;
            }
          }
          return count;
        });
  }

  private static boolean mayHandBack(GroupOfStream target, StreamId id, boolean force) {
    return target.group().pending(id) != null
        || (force && target.stream().entries().indexOf(id) >= 0);
  }
}
