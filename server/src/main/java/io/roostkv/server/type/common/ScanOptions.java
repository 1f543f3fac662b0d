package io.roostkv.server.type.common;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;

import io.roostkv.server.bytes.Glob;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The cursor and options of SCAN and its relatives.
 *
 * @param namesOnly whether a hash's values or a sorted set's scores are left out
 */
@SuppressWarnings("ArrayRecordComponent") // A pattern is bytes, and options are never compared.
public record ScanOptions(
    long count, byte @Nullable [] pattern, @Nullable String type, boolean namesOnly) {

  private static final int DEFAULT_COUNT = 10;

  /** A cursor is an unsigned number of 64 bits. */
  public static long cursor(Call call, int argument) {
    String text = call.excerpt(argument);
    try {
      return Long.parseUnsignedLong(text);
    } catch (NumberFormatException e) {
      throw new CommandException("ERR invalid cursor");
    }
  }

  public static ScanOptions parse(Call call, int from, boolean takesType) {
    return parse(
        call,
        from,
        takesType,
        unknown -> {
          throw CommandException.syntax();
        });
  }

  /** {@code further} gets the argument of any other option that has a value. */
  public static ScanOptions parse(Call call, int from, boolean takesType, IntConsumer further) {
    long count = DEFAULT_COUNT;
    byte[] pattern = null;
    String type = null;
    boolean namesOnly = false;
    for (int i = from; i < call.size(); i++) {
      if (call.is(i, "novalues") || call.is(i, "noscores")) {
        String owner = call.is(i, "novalues") ? "HSCAN" : "ZSCAN";
        refuseIf(
            !owner.equalsIgnoreCase(call.command().name()),
            call.excerpt(i).toUpperCase(Locale.ROOT) + " option can only be used in " + owner);
        namesOnly = true;
        continue;
      }
      syntaxErrorIf(i + 1 == call.size());
      if (call.is(i, "count")) {
        count = call.integer(++i);
      } else if (call.is(i, "match")) {
        pattern = call.bytes(++i);
      } else if (call.is(i, "type") && takesType) {
        type = call.excerpt(++i);
      } else {
        further.accept(i++);
      }
      syntaxErrorIf(count < 1);
    }
    return new ScanOptions(count, pattern, type, namesOnly);
  }

  public boolean matches(byte[] name) {
    return pattern == null || Glob.matches(pattern, name);
  }

  /**
   * Scans a locked collection, gives the matching results to {@code out}, and returns the next
   * cursor.
   */
  public interface Scan {
    long from(ScanOptions options, Consumer<byte[]> out);
  }

  /** Answers HSCAN, SSCAN or ZSCAN. As in Redis, an empty collection ignores the options. */
  public static void reply(Call call, boolean isEmpty, Scan scan) {
    if (isEmpty) {
      header(call, 0, 0);
      return;
    }
    ScanOptions options = parse(call, 3, false);
    long[] next = {0};
    var found = new Listing<byte[]>(out -> next[0] = scan.from(options, out), text -> text.length);
    header(call, next[0], found.size());
    found.forEach(call.reply()::bulk);
  }

  /** Starts a reply, which {@code results} strings must follow. */
  public static void header(Call call, long cursor, long results) {
    call.reply().array(2);
    call.reply().bulk(Long.toString(cursor));
    call.reply().array(results);
  }
}
