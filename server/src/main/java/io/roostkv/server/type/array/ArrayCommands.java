package io.roostkv.server.type.array;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Cursor;

/** Reading, writing and deleting an array's values by their indexes. */
final class ArrayCommands {
  // ARGETRANGE answers for every index, so its cost is not bounded by the data.
  private static final long MAX_RANGE = 1_000_000;

  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.ARRAY,
          writer("ARSET key index value [value ...]", "Stores values from an index on.", UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(ArrayCommands::arset),
          writer(
                  "ARMSET key index value [index value ...]",
                  "Stores values, each at its index.",
                  UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(ArrayCommands::armset),
          writer("ARDEL key index [index ...]", "Removes the values at some indexes.", DELETE)
              .flags(FAST)
              .handledBy(ArrayCommands::ardel),
          writer(
                  "ARDELRANGE key start end [start end ...]",
                  "Removes the values in ranges of indexes.",
                  DELETE)
              .handledBy(ArrayCommands::ardelrange),
          reader("ARGET key index", "Returns the value at an index.")
              .flags(FAST)
              .handledBy(
                  call -> replyOne(ArrayValue.read(call), Indexes.parse(call, 2), call.reply())),
          reader("ARMGET key index [index ...]", "Returns the values at some indexes.")
              .flags(FAST)
              .handledBy(ArrayCommands::armget),
          reader("ARGETRANGE key start end", "Returns a value or nil for each index in a range.")
              .handledBy(ArrayCommands::argetrange),
          reader("ARCOUNT key", "Counts the values.")
              .flags(FAST)
              .handledBy(call -> call.reply().integer(ArrayValue.read(call).count())),
          reader("ARLEN key", "Returns one more than the highest index in use.")
              .flags(FAST)
              .handledBy(call -> Indexes.reply(ArrayValue.read(call).length(), call.reply())),
          reader("ARINFO key [FULL]", "Describes an array.").handledBy(ArrayCommands::arinfo));

  private ArrayCommands() {}

  /** Writes a value or nil for each index of a span. */
  static void replyEach(ArrayValue array, Span span, ReplyWriter reply) {
    long[] written = {0};
    array.visit(
        span,
        item -> {
          long distance = Math.abs(ArrayElements.index(item) - span.from());
          replyNils(distance - written[0], reply);
          ArrayElements.replyValue(item, reply);
          written[0] = distance + 1;
        });
    replyNils(span.width() - written[0], reply);
  }

  private static void arset(Call call) {
    long first = Indexes.parse(call, 2);
    int count = call.size() - 3;
    refuseIf(!Indexes.haveRoom(first, count), "array index overflow");
    editAndSum(call, count, (array, i) -> set(array, first + i, call, 3 + i));
  }

  private static void armset(Call call) {
    arityErrorIf(call.size() % 2 != 0, call);
    long[] indexes = Indexes.parseAll(call, 2, 2);
    editAndSum(call, indexes.length, (array, i) -> set(array, indexes[i], call, 3 + 2 * i));
  }

  private static void ardel(Call call) {
    long[] indexes = Indexes.parseAll(call, 2, 1);
    editAndSum(call, indexes.length, (array, i) -> array.delete(new Span(indexes[i], indexes[i])));
  }

  private static void ardelrange(Call call) {
    arityErrorIf(call.size() % 2 != 0, call);
    long[] ends = Indexes.parseAll(call, 2, 1);
    editAndSum(
        call, ends.length / 2, (array, i) -> array.delete(new Span(ends[2 * i], ends[2 * i + 1])));
  }

  private static void armget(Call call) {
    ArrayValue array = ArrayValue.read(call);
    long[] indexes = Indexes.parseAll(call, 2, 1);
    call.reply().array(indexes.length);
    for (long index : indexes) {
      replyOne(array, index, call.reply());
    }
  }

  private static void argetrange(Call call) {
    Span span = Span.parse(call, 2);
    ArrayValue array = ArrayValue.read(call);
    refuseIf(
        Indexes.isBelow(MAX_RANGE, span.width()),
        "range exceeds maximum of " + MAX_RANGE + " items");
    call.reply().array(span.width());
    replyEach(array, span, call.reply());
  }

  /**
   * What Redis calls a slice is a block here. Each names the indexes of its values, as a sparse
   * slice does, and covers no fixed number of them.
   */
  private static void arinfo(Call call) {
    boolean full = call.size() == 3 && call.is(2, "full");
    syntaxErrorIf(call.size() > 2 && !full);
    ArrayValue array = ArrayValue.read(call);
    refuseIf(array.isEmpty(), "no such key");
    long blocks = array.blocks();
    ReplyWriter reply = call.reply();
    reply.map(full ? 12 : 7);
    reply.field("count").integer(array.count());
    Indexes.reply(array.length(), reply.field("len"));
    Indexes.reply(
        array.nextIndex() == Indexes.END ? 0 : array.nextIndex(), reply.field("next-insert-index"));
    reply.field("slices").integer(blocks);
    reply.field("directory-size").integer(blocks);
    reply.field("super-dir-entries").integer(0);
    reply.field("slice-size").integer(0);
    if (full) {
      reply.field("dense-slices").integer(0);
      reply.field("sparse-slices").integer(blocks);
      reply.field("avg-dense-size").decimal(0);
      reply.field("avg-dense-fill").decimal(0);
      reply.field("avg-sparse-size").decimal((double) array.count() / blocks);
    }
  }

  /** One of a command's changes, which returns the number of values that it adds or removes. */
  private interface Step {
    long apply(ArrayValue array, int number);
  }

  private static void editAndSum(Call call, int steps, Step step) {
    long total =
        ArrayValue.edit(
            call,
            array -> {
              long sum = 0;
              for (int number = 0; number < steps; number++) {
                sum += step.apply(array, number);
              }
              return sum;
            });
    call.reply().integer(total);
  }

  private static long set(ArrayValue array, long index, Call call, int argument) {
    return array.set(index, Element.of(call.request(), argument)) ? 1 : 0;
  }

  private static void replyOne(ArrayValue array, long index, ReplyWriter reply) {
    Cursor item = array.get(index);
    if (item == null) {
      reply.nil();
    } else {
      ArrayElements.replyValue(item, reply);
    }
  }

  private static void replyNils(long count, ReplyWriter reply) {
    for (long left = count; left > 0; left--) {
      reply.nil();
    }
  }
}
