package io.roostkv.server.type.bitmap;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeyFlag.VARIABLE_FLAGS;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.string.StringType.STRING;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.KeyFlag;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.Request;
import io.roostkv.server.type.string.StringValue;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Strings as arrays of integers of any width. */
final class BitFieldCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.BITMAP,
          writer(
                  "BITFIELD key [GET type offset] [SET type offset value] [INCRBY type offset increment] [OVERFLOW WRAP|SAT|FAIL] [...]",
                  "Reads and changes integers in a string.",
                  ACCESS,
                  UPDATE,
                  VARIABLE_FLAGS)
              .flags(DENYOOM)
              .variableFlags(BitFieldCommands::keyFlags)
              .notifies(Notification.overwrite(EventClass.STRING, "setbit"))
              .handledBy(BitFieldCommands::bitfield),
          reader("BITFIELD_RO key [GET type offset ...]", "Reads integers in a string.")
              .flags(FAST)
              .handledBy(BitFieldCommands::bitfield));

  private enum Verb {
    GET,
    SET,
    INCRBY
  }

  private enum Overflow {
    WRAP,
    SAT,
    FAIL
  }

  private record Step(
      Verb verb, boolean signed, int width, long offset, long operand, Overflow overflow) {
    long read(BitString bits) {
      return narrow(bits.read(offset, width));
    }

    /** The field's new value, or empty if it would overflow under OVERFLOW FAIL. */
    OptionalLong apply(long old) {
      BigInteger wanted =
          verb == Verb.INCRBY
              ? BigInteger.valueOf(old).add(BigInteger.valueOf(operand))
              : new BigInteger(signed ? Long.toString(operand) : Long.toUnsignedString(operand));
      long max = (1L << (signed ? width - 1 : width)) - 1;
      long nearest =
          wanted
              .min(BigInteger.valueOf(max))
              .max(BigInteger.valueOf(signed ? -max - 1 : 0))
              .longValue();
      if (wanted.equals(BigInteger.valueOf(nearest)) || overflow == Overflow.SAT) {
        return OptionalLong.of(nearest);
      }
      return overflow == Overflow.WRAP
          ? OptionalLong.of(narrow(wanted.longValue()))
          : OptionalLong.empty();
    }

    private long narrow(long value) {
      int unused = Long.SIZE - width;
      return signed ? value << unused >> unused : value << unused >>> unused;
    }
  }

  private BitFieldCommands() {}

  private static Set<KeyFlag> keyFlags(Request request) {
    return IntStream.range(2, request.size())
            .anyMatch(i -> request.is(i, "set") || request.is(i, "incrby"))
        ? EnumSet.of(RW, ACCESS, UPDATE)
        : EnumSet.of(RO, ACCESS);
  }

  private static void bitfield(Call call) {
    List<Step> steps = parse(call);
    OptionalLong lastBit =
        steps.stream()
            .filter(step -> step.verb != Verb.GET)
            .mapToLong(step -> step.offset + step.width - 1)
            .max();
    if (lastBit.isPresent()) {
      refuseIf(call.command().is(READONLY), "BITFIELD_RO only supports the GET subcommand");
      // Grow the string to its final length first, so that memory cannot run out after some fields
      // have been written.
      Entry entry = call.entry(0, STRING);
      if (lastBit.getAsLong() / Byte.SIZE >= StringValue.length(entry)) {
        BitString.write(entry, lastBit.getAsLong(), 1, 0);
      }
    } else {
      call.read(0, STRING);
    }
    call.reply().array(steps.size());
    for (Step step : steps) {
      Entry entry = call.entry(0);
      long old = step.read(BitString.of(entry));
      OptionalLong next = step.verb == Verb.GET ? OptionalLong.of(old) : step.apply(old);
      if (next.isEmpty()) {
        call.reply().nil();
        continue;
      }
      if (next.getAsLong() != old) {
        BitString.write(entry, step.offset, step.width, next.getAsLong());
      }
      call.reply().integer(step.verb == Verb.INCRBY ? next.getAsLong() : old);
    }
  }

  private static List<Step> parse(Call call) {
    var steps = new ArrayList<Step>();
    Overflow overflow = Overflow.WRAP;
    for (int i = 2; i < call.size(); ) {
      if (call.is(i, "overflow") && i + 1 < call.size()) {
        overflow =
            named(Overflow.values(), call.excerpt(i + 1))
                .orElseThrow(() -> new CommandException("ERR Invalid OVERFLOW type specified"));
        i += 2;
        continue;
      }
      Verb verb = named(Verb.values(), call.excerpt(i)).orElseThrow(CommandException::syntax);
      int words = verb == Verb.GET ? 3 : 4;
      syntaxErrorIf(i + words > call.size());
      String type = call.excerpt(i + 1);
      refuseIf(
          !type.matches("[iu]([1-9]|[1-5]\\d|6[0-3])|i64"),
          "Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.");
      int width = Integer.parseInt(type.substring(1));
      steps.add(
          new Step(
              verb,
              type.startsWith("i"),
              width,
              BitString.offset(call, i + 2, width),
              verb == Verb.GET ? 0 : call.integer(i + 3),
              overflow));
      i += words;
    }
    return steps;
  }

  static <T extends Enum<T>> Optional<T> named(T[] choices, String word) {
    return Stream.of(choices).filter(choice -> choice.name().equalsIgnoreCase(word)).findFirst();
  }
}
