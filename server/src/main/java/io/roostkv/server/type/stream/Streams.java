package io.roostkv.server.type.stream;

import static io.roostkv.server.type.stream.StreamType.STREAM;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Flag;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.common.IndexRange;
import io.roostkv.server.type.common.Sequences;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Opening, changing and replying with streams. */
final class Streams {
  private Streams() {}

  /** The stream of an entry of that type, or null if it does not exist. */
  static @Nullable StreamValue of(Entry entry) {
    return entry.exists() ? new StreamValue(entry.pool(), entry) : null;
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
          "NOGROUP No such consumer group '%s' for key name '%s'"
              .formatted(call.quoted(argument), call.quoted(argument - 1)));
    }
    return group;
  }

  /**
   * Runs a change to an entry's stream, stores the stream and closes it. The result is the
   * change's. If pages run out, a large stream keeps the changes so far.
   */
  static long edit(Entry entry, StreamValue stream, LongSupplier change) {
    return Sequences.edit(entry, stream.elements(), elements -> change.getAsLong());
  }

  /** Like {@link #edit}, for a change that has no result. */
  static void change(Entry entry, StreamValue stream, Runnable change) {
    edit(
        entry,
        stream,
        () -> {
          change.run();
          return 0;
        });
  }

  /**
   * Increments a count of deliveries. XNACK FATAL sets the count to {@code Long.MAX_VALUE}, which
   * must not overflow.
   */
  static long oneMore(long deliveries) {
    return deliveries == Long.MAX_VALUE ? deliveries : deliveries + 1;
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
    if (id.millis() < 0 || id.sequence() < 0) {
      reply.bulk(id.toString()); // Only this writes the numbers as unsigned.
      return;
    }
    byte[] text = new byte[2 * Decimal.MAX_BYTES];
    int dash = Decimal.write(id.millis(), text, 0);
    text[dash] = '-';
    reply.bulk(text, 0, Decimal.write(id.sequence(), text, dash + 1));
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
}
