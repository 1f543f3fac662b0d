package io.roostkv.server.command.family.stream;

import static io.roostkv.server.value.stream.StreamType.STREAM;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.family.IndexRange;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.value.LoadedValue;
import io.roostkv.server.value.stream.ConsumerGroup;
import io.roostkv.server.value.stream.StreamEntry;
import io.roostkv.server.value.stream.StreamId;
import io.roostkv.server.value.stream.StreamValue;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Opening, changing and replying with streams. */
final class Streams {
  private Streams() {}

  /** The stream of an entry of that type, or null if it does not exist. */
  static @Nullable StreamValue of(Entry entry) {
    return (StreamValue) entry.outOfLine();
  }

  static @Nullable StreamValue find(Call call, int key) {
    return of(call.command().is(Flag.READONLY) ? call.read(key, STREAM) : call.entry(key, STREAM));
  }

  static StreamValue existing(Call call) {
    StreamValue stream = find(call, 0);
    if (stream == null) {
      throw new CommandException("ERR no such key");
    }
    return stream;
  }

  /** The group of the first key that an argument names. */
  static ConsumerGroup group(Call call, StreamValue stream, int argument) {
    ConsumerGroup group = stream.group(call.bytes(argument));
    if (group == null) {
      throw new CommandException(
          "NOGROUP No such consumer group '"
              + call.quoted(argument)
              + "' for key name '"
              + call.quoted(argument - 1)
              + "'");
    }
    return group;
  }

  /**
   * Changes an entry's stream, or a new one if it does not exist, which is stored only if the
   * change succeeds.
   */
  static void editOrCreate(Entry entry, Consumer<StreamValue> change) {
    StreamValue existing = of(entry);
    if (existing != null) {
      edit(
          entry,
          () -> {
            change.accept(existing);
            return 1;
          });
      return;
    }
    var fresh = new StreamValue(entry.pool());
    try (LoadedValue loaded = LoadedValue.of(STREAM, fresh)) {
      change.accept(fresh);
      loaded.storeIn(entry, Entry.NO_DEADLINE);
    }
  }

  /**
   * Runs a change to an entry's stream, and gives its result, which is 0 if it has changed nothing.
   * What it has done before pages ran out stays done.
   */
  static long edit(Entry entry, LongSupplier change) {
    try {
      long changes = change.getAsLong();
      if (changes > 0) {
        entry.touch();
      }
      return changes;
    } catch (OutOfPagesException e) {
      entry.touch();
      throw e;
    }
  }

  static void write(ReplyWriter reply, StreamValue stream, IndexRange range, boolean backwards) {
    reply.array(range.count());
    stream
        .entries()
        .forEach(range.first(backwards), range.count(), backwards, entry -> write(reply, entry));
  }

  static void write(ReplyWriter reply, StreamEntry entry) {
    reply.array(2);
    write(reply, entry.id());
    reply.bulks(entry.fields());
  }

  static void write(ReplyWriter reply, StreamId id) {
    reply.bulk(id.toString());
  }

  /** Writes the entry with an ID, or only the ID if it has been deleted. */
  static void writeEntry(ReplyWriter reply, StreamValue stream, StreamId id) {
    long index = stream.entries().indexOf(id);
    if (index >= 0) {
      write(reply, stream.entries().at(index));
    } else {
      reply.array(2);
      write(reply, id);
      reply.nilArray();
    }
  }

  /**
   * Notes that a consumer is there, and has replicas create it if it is new. The result tells
   * whether it is.
   */
  static boolean see(Call call, int key, ConsumerGroup group, byte[] consumer) {
    boolean isNew = !group.hasConsumer(consumer);
    group.see(consumer, call.nowMillis());
    if (isNew) {
      call.announce(key, Notification.edit(EventClass.STREAM, "xgroup-createconsumer"));
      call.propagateAlso("XGROUP", "CREATECONSUMER", call.key(key).copy(), group.name(), consumer);
    }
    return isNew;
  }

  /** Makes an entry pending, here and on replicas, whose clocks differ. */
  static void assign(Call call, int key, ConsumerGroup group, ConsumerGroup.Pending pending) {
    group.assign(pending);
    call.propagateAlso(
        "XCLAIM",
        call.key(key).copy(),
        group.name(),
        pending.consumer().bytes(),
        0,
        pending.id(),
        "TIME",
        pending.deliveredMillis(),
        "RETRYCOUNT",
        pending.deliveries(),
        "FORCE",
        "JUSTID");
  }

  /** Moves a group on, here and on replicas. */
  static void setPosition(
      Call call, int key, ConsumerGroup group, StreamId last, long entriesRead) {
    group.setPosition(last, entriesRead);
    call.propagateAlso(
        "XGROUP", "SETID", call.key(key).copy(), group.name(), last, "ENTRIESREAD", entriesRead);
  }
}
