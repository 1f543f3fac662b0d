package io.roostkv.server.type.bitmap;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysFrom;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.string.StringType.STRING;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.string.StringValue;
import java.util.stream.IntStream;

/** Strings as arrays of bits. */
final class BitCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.BITMAP,
          writer("SETBIT key offset value", "Sets a bit, and returns the old one.", ACCESS, UPDATE)
              .flags(DENYOOM)
              .handledBy(BitCommands::setbit),
          reader("GETBIT key offset", "Returns a bit.").flags(FAST).handledBy(BitCommands::getbit),
          reader("BITCOUNT key [start end [BYTE|BIT]]", "Counts the ones.")
              .handledBy(BitCommands::bitcount),
          reader("BITPOS key bit [start [end [BYTE|BIT]]]", "Finds the first one or zero.")
              .handledBy(BitCommands::bitpos),
          Command.of(
                  "BITOP AND|OR|XOR|NOT|DIFF|DIFF1|ANDOR|ONE destination key [key ...]",
                  "Stores a bitwise operation's result.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(2, OW, UPDATE), keysFrom(3, RO, ACCESS))
              .notifies(Notification.SET)
              .handledBy(BitCommands::bitop));

  /** An inclusive range of bits. It is empty if {@code first > last}. */
  private record Range(long first, long last) {
    /** Negative positions count from the end, in units of {@code bits}. */
    static Range of(long start, long end, int bits, int bytes) {
      long units = (long) bytes * Byte.SIZE / bits;
      long first = start < 0 ? Math.max(0, units + start) : Math.min(start, units);
      long last = Math.min(units - 1, end < 0 ? Math.max(0, units + end) : end);
      return new Range(first * bits, last * bits + bits - 1);
    }
  }

  private BitCommands() {}

  private static void setbit(Call call) {
    long offset = BitString.offset(call, 2, 0);
    refuseIf(!call.is(3, "0") && !call.is(3, "1"), "bit is not an integer or out of range");
    Entry entry = call.entry(0, STRING);
    BitString bits = BitString.of(entry);
    long old = bits.read(offset, 1);
    if (old != call.integer(3) || offset / Byte.SIZE >= bits.length()) {
      BitString.write(entry, offset, 1, call.integer(3));
    }
    call.reply().integer(old);
  }

  private static void getbit(Call call) {
    long offset = BitString.offset(call, 2, 0);
    call.reply().integer(BitString.of(call.read(0, STRING)).read(offset, 1));
  }

  private static void bitcount(Call call) {
    syntaxErrorIf(call.size() == 3 || call.size() > 5);
    long start = call.size() > 2 ? call.integer(2) : 0;
    long end = call.size() > 2 ? call.integer(3) : -1;
    int unit = unit(call, 4);
    Entry entry = call.read(0, STRING);
    if (!entry.exists() || (start < 0 && end < 0 && start > end)) {
      call.reply().integer(0);
      return;
    }
    BitString bits = BitString.of(entry);
    Range range = Range.of(start, end, unit, bits.length());
    call.reply().integer(bits.count(range.first, range.last));
  }

  private static void bitpos(Call call) {
    long bit = call.integer(2);
    refuseIf(bit != 0 && bit != 1, "The bit argument must be 1 or 0.");
    syntaxErrorIf(call.size() > 6);
    long start = call.size() > 3 ? call.integer(3) : 0;
    int unit = unit(call, 5);
    boolean hasEnd = call.size() > 4;
    long end = hasEnd ? call.integer(4) : -1;
    Entry entry = call.read(0, STRING);
    if (!entry.exists()) {
      call.reply().integer(-bit);
      return;
    }
    BitString bits = BitString.of(entry);
    Range range = Range.of(start, end, unit, bits.length());
    long found = bits.find((int) bit, range.first, range.last);
    // With no end given, the string counts as followed by zeros.
    boolean isPastEnd = found < 0 && bit == 0 && !hasEnd && range.first <= range.last;
    call.reply().integer(isPastEnd ? range.last + 1 : found);
  }

  private static void bitop(Call call) {
    BitOperation operation = BitOperation.parse(call, call.keyCount() - 1);
    int length =
        IntStream.range(1, call.keyCount())
            .map(key -> StringValue.length(call.read(key, STRING)))
            .max()
            .orElseThrow();
    StringValue.Pieces<RuntimeException> pieces =
        (position, count) ->
            operation.apply(
                count,
                call.keyCount() - 1,
                source -> piece(call.entry(1 + source), position, count));
    if (length == 0) {
      call.entry(0).remove();
    } else {
      try (LoadedValue result = StringValue.assemble(call.keyspace().pool(), length, pieces)) {
        result.storeIn(call.entry(0), Entry.NO_DEADLINE);
      }
    }
    call.reply().integer(length);
  }

  /** Up to {@code count} bytes of a string, from {@code position} on. */
  private static byte[] piece(Entry entry, int position, int count) {
    byte[] piece = new byte[Math.max(0, Math.min(count, StringValue.length(entry) - position))];
    StringValue.bytes(entry).read(position, piece, 0, piece.length);
    return piece;
  }

  /** The size in bits of the unit that an optional BYTE or BIT argument names. */
  private static int unit(Call call, int argument) {
    return argument < call.size() && call.isSecondOf(argument, "byte", "bit") ? 1 : Byte.SIZE;
  }
}
