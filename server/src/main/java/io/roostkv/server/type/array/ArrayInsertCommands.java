package io.roostkv.server.type.array;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.array.ArrayType.ARRAY;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.common.Sequences;
import io.roostkv.server.type.packed.Element;
import java.util.ArrayDeque;
import java.util.List;

/** The commands that use an array's insert cursor, to keep a log or a ring. */
final class ArrayInsertCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.ARRAY,
          writer("ARINSERT key value [value ...]", "Stores values at the insert cursor.", UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(ArrayInsertCommands::arinsert),
          writer(
                  "ARRING key size value [value ...]",
                  "Stores values at the insert cursor, which wraps around at a size.",
                  UPDATE)
              .flags(DENYOOM)
              .handledBy(ArrayInsertCommands::arring),
          writer("ARSEEK key index", "Moves the insert cursor.", UPDATE)
              .flags(FAST)
              .handledBy(ArrayInsertCommands::arseek),
          reader("ARNEXT key", "Returns the insert cursor.")
              .flags(FAST)
              .handledBy(ArrayInsertCommands::arnext),
          reader("ARLASTITEMS key count [REV]", "Returns the values before the insert cursor.")
              .handledBy(ArrayInsertCommands::arlastitems));

  private ArrayInsertCommands() {}

  private static void arinsert(Call call) {
    long last =
        ArrayValue.edit(
            call,
            array -> {
              refuseIf(
                  !Indexes.haveRoom(array.nextIndex(), call.size() - 2L), "insert index overflow");
              return insertAll(call, 2, array, Indexes.END);
            });
    Indexes.reply(last, call.reply());
  }

  private static void arring(Call call) {
    long size = call.integer(2, Long.MIN_VALUE, "ERR invalid size");
    refuseIf(size <= 0, "size must be positive");
    Entry entry = call.entry(0, ARRAY);
    var array = new ArrayValue(call.keyspace(), entry);
    // A resized ring is built beside the old one, which a lack of memory then leaves as it was.
    long last;
    if (needsResizing(array, size)) {
      try (var ring = new ArrayValue(call.keyspace(), null)) {
        copyNewest(array, size, ring);
        last = insertAll(call, 3, ring, size);
        ring.save(entry);
      }
    } else {
      last = Sequences.edit(entry, array, ring -> insertAll(call, 3, ring, size));
    }
    call.reply().integer(last);
  }

  /** Inserts the arguments from {@code first} on, and returns the last one's index. */
  private static long insertAll(Call call, int first, ArrayValue array, long wrapsAt) {
    long next = array.nextIndex();
    for (int i = first; i < call.size(); i++, next++) {
      next = Long.remainderUnsigned(next, wrapsAt);
      array.insert(next, Element.of(call.request(), i));
    }
    return next - 1;
  }

  /**
   * A ring's size is not stored, but shows in its length. A longer ring can go on in place unless
   * it has wrapped around, as its newest values then lie before older ones.
   */
  private static boolean needsResizing(ArrayValue array, long size) {
    long length = array.length();
    boolean hasWrapped = array.nextIndex() != 0 && Indexes.isBelow(array.nextIndex(), length);
    return Indexes.isBelow(size, length) || (size != length && hasWrapped);
  }

  /** Inserts up to {@code most} of the newest values, back to the first gap, in their order. */
  private static void copyNewest(ArrayValue source, long most, ArrayValue target) {
    long newest = Long.remainderUnsigned(source.newestIndex(), source.length());
    var runs = new ArrayDeque<Span>();
    for (Span span : source.backFrom(newest, Math.min(most, source.count()))) {
      long run = lengthOfRun(source, span);
      if (run > 0) {
        runs.addFirst(new Span(span.from() - (run - 1), span.from()));
      }
      if (run < span.width()) {
        break;
      }
    }
    for (Span run : runs) {
      source.visit(
          run, item -> target.insert(target.count(), Element.verbatim(ArrayElements.value(item))));
    }
  }

  /** How many indexes of a falling span have a value, before the first that has none. */
  private static long lengthOfRun(ArrayValue array, Span span) {
    long[] length = {0};
    array.visitWhile(
        span,
        item -> {
          boolean continues = ArrayElements.index(item) == span.from() - length[0];
          length[0] += continues ? 1 : 0;
          return continues;
        });
    return length[0];
  }

  private static void arseek(Call call) {
    long index = Indexes.parseOrEnd(call, 2);
    long moved =
        ArrayValue.edit(
            call,
            array -> {
              if (array.isEmpty()) {
                return 0;
              }
              array.seek(index);
              return 1;
            });
    call.reply().integer(moved);
  }

  private static void arnext(Call call) {
    long next = ArrayValue.read(call).nextIndex();
    if (next == Indexes.END) {
      call.reply().nil();
    } else {
      Indexes.reply(next, call.reply());
    }
  }

  private static void arlastitems(Call call) {
    long wanted = call.integer(2, Long.MIN_VALUE, "ERR invalid COUNT");
    if (wanted <= 0) {
      call.reply().array(0);
      return;
    }
    arityErrorIf(call.size() > 4, call);
    boolean newestFirst = call.size() == 4;
    syntaxErrorIf(newestFirst && !call.is(3, "rev"));
    ArrayValue array = ArrayValue.read(call);
    long count = Math.min(wanted, array.count());
    call.reply().array(count);
    List<Span> spans = count == 0 ? List.of() : array.backFrom(array.newestIndex(), count);
    for (int i = 0; i < spans.size(); i++) {
      Span span = newestFirst ? spans.get(i) : spans.get(spans.size() - 1 - i).reversed();
      ArrayCommands.replyEach(array, span, call.reply());
    }
  }
}
