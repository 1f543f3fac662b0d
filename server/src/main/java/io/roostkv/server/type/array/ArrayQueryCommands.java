package io.roostkv.server.type.array;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.sequence.Cursor;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.LongUnaryOperator;
import java.util.function.Predicate;

/** The commands that go through the values in a range of indexes, and skip its gaps. */
final class ArrayQueryCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.ARRAY,
          reader(
                  "ARSCAN key start end [LIMIT limit]",
                  "Returns the values in a range, with their indexes.")
              .handledBy(ArrayQueryCommands::arscan),
          reader(
                  "ARGREP key start end EXACT|MATCH|GLOB|RE pattern [EXACT|MATCH|GLOB|RE pattern ...] [AND|OR] [LIMIT limit] [WITHVALUES] [NOCASE]",
                  "Finds the values in a range that match patterns.")
              .handledBy(ArrayQueryCommands::argrep),
          reader(
                  "AROP key start end SUM|MIN|MAX|AND|OR|XOR|MATCH|USED [value]",
                  "Aggregates the values in a range.")
              .handledBy(ArrayQueryCommands::arop));

  private ArrayQueryCommands() {}

  private static void arscan(Call call) {
    Span span = Span.parse(call, 2);
    arityErrorIf(call.size() != 4 && call.size() != 6, call);
    syntaxErrorIf(call.size() == 6 && !call.is(4, "limit"));
    long limit = call.size() == 6 ? GrepOptions.parseLimit(call, 5) : Long.MAX_VALUE;
    ArrayValue array = ArrayValue.read(call);
    long count = Math.min(limit, array.count(span));
    call.reply().array(count);
    visitMatches(array, span, item -> true, count, item -> replyPair(item, call.reply()));
  }

  private static void argrep(Call call) {
    LongUnaryOperator from = parseBound(call, 2);
    LongUnaryOperator to = parseBound(call, 3);
    GrepOptions options = GrepOptions.parse(call, 4);
    ArrayValue array = ArrayValue.read(call);
    long last = array.isEmpty() ? 0 : array.length() - 1;
    var span = new Span(from.applyAsLong(last), to.applyAsLong(last));
    Predicate<Cursor> test = item -> options.filter().test(ArrayElements.value(item));
    ReplyWriter reply = call.reply();
    // The reply starts with its length, and a second walk spares the heap a list of the matches.
    long count = visitMatches(array, span, test, options.limit(), item -> {});
    reply.array(count);
    Consumer<Cursor> writer =
        options.withValues()
            ? item -> replyPair(item, reply)
            : item -> Indexes.reply(ArrayElements.index(item), reply);
    visitMatches(array, span, test, count, writer);
  }

  private static void arop(Call call) {
    Span span = Span.parse(call, 2).rising();
    if (call.is(4, "match")) {
      refuseIf(call.size() != 6, "MATCH requires a value argument");
      byte[] wanted = call.bytes(5);
      Predicate<Cursor> test = item -> Arrays.equals(ArrayElements.value(item), wanted);
      call.reply()
          .integer(visitMatches(ArrayValue.read(call), span, test, Long.MAX_VALUE, item -> {}));
    } else if (call.is(4, "used")) {
      arityErrorIf(call.size() != 5, call);
      call.reply().integer(ArrayValue.read(call).count(span));
    } else {
      Aggregate aggregate = Aggregate.named(call.excerpt(4));
      arityErrorIf(call.size() != 5, call);
      ArrayValue.read(call).visit(span, item -> aggregate.add(ArrayElements.value(item)));
      aggregate.reply(call.reply());
    }
  }

  /** An end of ARGREP's range, as a function of the array's last index. */
  private static LongUnaryOperator parseBound(Call call, int argument) {
    if (call.is(argument, "+")) {
      return last -> last;
    }
    long index = call.is(argument, "-") ? 0 : Indexes.parse(call, argument);
    return last -> index;
  }

  /** Visits up to {@code limit} items that pass a test, and returns their number. */
  private static long visitMatches(
      ArrayValue array, Span span, Predicate<Cursor> test, long limit, Consumer<Cursor> visitor) {
    long[] count = {0};
    if (limit > 0) {
      array.visitWhile(
          span,
          item -> {
            if (test.test(item)) {
              visitor.accept(item);
              count[0]++;
            }
            return count[0] < limit;
          });
    }
    return count[0];
  }

  private static void replyPair(Cursor item, ReplyWriter reply) {
    reply.array(2);
    Indexes.reply(ArrayElements.index(item), reply);
    ArrayElements.replyValue(item, reply);
  }
}
