package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.stream.StreamType.STREAM;
import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.Call;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.stream.Producers.Message;
import io.roostkv.server.type.stream.Producers.State;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** XADD, which adds an entry unless its producer has already sent it. */
final class AddCommand {
  private static final Notification ADDED = Notification.edit(EventClass.STREAM, "xadd");
  private static final Notification TRIMMED = Notification.edit(EventClass.STREAM, "xtrim");

  // Each message makes room for more than itself, so expired ones cannot pile up under load.
  private static final int EXPIRED_PER_MESSAGE = 2;

  private final Config config;

  AddCommand(Config config) {
    this.config = config;
  }

  void run(Call call) {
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
    IdempotenceOption idempotence = options.idempotence();
    refuseIf(
        idempotence != null && given != null && !call.keyspace().isReplaying(),
        "syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs");
    options.check(call, /* isAdd= */ true);
    int count = call.size() - options.end() - 1;
    arityErrorIf(count < 2 || count % 2 != 0, call);
    refuseIf(
        hasSequence && StreamId.MIN.equals(given),
        "The ID specified in XADD must be greater than 0-0");
    Entry entry = call.entry(0, STREAM);
    if (!entry.exists() && !options.createsStream()) {
      call.reply().nil();
      return;
    }
    List<byte[]> fields = call.argumentsFrom(options.end() + 1);
    MessageId name = idempotence == null ? null : idempotence.nameOf(fields);
    try (var stream = new StreamValue(entry.pool(), entry)) {
      if (name != null) {
        stream.allowRecentType(entry);
        entry = call.entry(0);
      }
      Optional<StreamId> original =
          name == null ? Optional.empty() : originalOf(call, stream, name, given);
      StreamId id =
          original.isPresent()
              ? original.get()
              : nextId(call, stream.entries().lastId(), given, hasSequence);
      if (original.isPresent()) {
        countDuplicate(call, options, stream, new StreamEntry(id, fields));
      } else {
        add(call, options, entry, stream, new StreamEntry(id, fields), name);
      }
      Streams.write(call.reply(), id);
    }
  }

  /**
   * The entry that a message has already become, if it is a duplicate. On replay the primary has
   * decided that, and what is remembered here may differ. A new entry then comes with a new ID, and
   * a duplicate with its old one or, from Redis 8.8, with none.
   */
  private Optional<StreamId> originalOf(
      Call call, StreamValue stream, MessageId name, @Nullable StreamId given) {
    if (call.keyspace().isReplaying()) {
      StreamId last = stream.entries().lastId();
      return Optional.of(given == null ? last : given).filter(id -> !id.isAfter(last));
    }
    Producers producers = stream.producers();
    return producers.find(name, producers.stateOr(config), call.nowMillis());
  }

  private void countDuplicate(
      Call call, TrimOptions options, StreamValue stream, StreamEntry original) {
    State old = stream.producers().stateOr(config);
    stream.producers().setState(new State(old.limits(), old.added(), old.duplicates() + 1));
    stream.save(call.entry(0));
    propagate(call, requireNonNull(options.idempotence()).words(), original);
  }

  private void add(
      Call call,
      TrimOptions options,
      Entry entry,
      StreamValue stream,
      StreamEntry added,
      @Nullable MessageId name) {
    if (name == null) {
      stream.entries().add(added);
    } else {
      Producers producers = stream.producers();
      producers.expire(call.nowMillis(), EXPIRED_PER_MESSAGE);
      producers.add(
          new Message(name, added.id()),
          producers.stateOr(config),
          () -> stream.entries().add(added));
    }
    long untrimmed = stream.entries().size();
    Streams.change(entry, stream, () -> trimAfterAdding(call, options, stream));
    long size = stream.entries().size();
    call.announce(0, ADDED);
    if (size < untrimmed) {
      call.announce(0, TRIMMED);
    }
    List<Object> trim = size < untrimmed ? options.exactly(size) : List.of();
    if (name == null) {
      propagate(call, trim, added);
    } else {
      propagateMessage(call, name, trim, added);
    }
  }

  private static void propagate(Call call, List<Object> options, StreamEntry entry) {
    if (call.isPropagating()) {
      var words = new ArrayList<Object>(List.of("XADD", call.bytes(1)));
      words.addAll(options);
      words.add(entry.id());
      words.addAll(entry.fields());
      call.propagateAs(words.toArray());
    }
  }

  /**
   * The entry goes without IDMP. A Redis that follows forgets messages by its own clock, and would
   * drop the entry if it still knew an earlier message of that name.
   */
  private static void propagateMessage(
      Call call, MessageId name, List<Object> trim, StreamEntry entry) {
    if (call.isPropagating()) {
      propagate(call, List.of(), entry);
      call.propagateAs(
          "XIDMPRECORD", call.bytes(1), name.pid().bytes(), name.iid().bytes(), entry.id());
      if (!trim.isEmpty()) {
        call.propagateAs(Stream.concat(Stream.of("XTRIM", call.bytes(1)), trim.stream()).toArray());
      }
    }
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
}
