package io.roostkv.server.type.hash;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.common.ExpiryOption;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import java.util.stream.IntStream;

/**
 * The arguments of a command that names a hash's fields as in {@code FIELDS numfields field ...}.
 * Options may come before or after that list.
 */
final class FieldOptions {
  private static final long LATEST_DEADLINE_MILLIS = (1L << 46) - 1;

  /** In lower case, the options that take no value. */
  final Set<String> flags = new HashSet<>();

  long deadlineMillis = Entry.NO_DEADLINE;

  private final Call call;
  private final int width;
  private int first;
  private int count;

  private FieldOptions(Call call, int width) {
    this.call = call;
    this.width = width;
  }

  /** For a command that has no options. */
  static FieldOptions plain(Call call) {
    refuseIf(
        !call.is(2, "fields"), "Mandatory argument FIELDS is missing or not at the right position");
    refuseIf(
        call.integer(3, 1, "ERR Number of fields must be a positive integer") != call.size() - 4,
        "The `numfields` parameter must match the number of arguments");
    var options = new FieldOptions(call, 1);
    options.first = 4;
    options.count = call.size() - 4;
    return options;
  }

  /** For HEXPIRE and its relatives. */
  static FieldOptions withConditions(Call call, ExpiryOption form) {
    var options = new FieldOptions(call, 1);
    options.takeDeadline(form, 2);
    options.parse(
        3,
        "Parameter `numFields` should be greater than 0",
        at ->
            options.takeFlag(
                at, List.of("nx", "xx", "gt", "lt"), "Multiple condition flags specified"));
    return options;
  }

  /** For HGETEX, or with values for HSETEX. */
  static FieldOptions withExpiry(Call call, boolean hasValues) {
    var options = new FieldOptions(call, hasValues ? 2 : 1);
    String alternative = hasValues ? "keepttl" : "persist";
    options.parse(
        2,
        "invalid number of fields",
        at -> {
          ExpiryOption form = ExpiryOption.named(call, at);
          if (hasValues && (call.is(at, "nx") || call.is(at, "xx"))) {
            return options.takeFlag(at, List.of("nx", "xx"), "syntax error");
          } else if (form == null && !call.is(at, alternative)) {
            return options.takeFlag(
                at,
                hasValues ? List.of("fnx", "fxx") : List.of(),
                "Only one of FXX or FNX arguments can be specified");
          }
          refuseIf(
              options.deadlineMillis != Entry.NO_DEADLINE || options.flags.contains(alternative),
              "Only one of EX, PX, EXAT, PXAT or "
                  + alternative.toUpperCase(Locale.ROOT)
                  + " arguments can be specified");
          if (form == null) {
            options.flags.add(alternative);
            return at + 1;
          }
          refuseIf(at + 1 == call.size(), "missing expire time");
          options.takeDeadline(form, at + 1);
          return at + 2;
        });
    return options;
  }

  List<byte[]> fields() {
    return IntStream.range(0, count).mapToObj(i -> call.bytes(first + i * width)).toList();
  }

  /** Each field, followed by its value if it has one. */
  List<byte[]> words() {
    return IntStream.range(0, count * width).mapToObj(i -> call.bytes(first + i)).toList();
  }

  /** {@code takeOption} returns the argument after the option. */
  private void parse(int from, String badCount, IntUnaryOperator takeOption) {
    for (int at = from; at < call.size(); ) {
      if (!call.is(at, "fields")) {
        at = takeOption.applyAsInt(at);
        continue;
      }
      refuseIf(count > 0, "FIELDS keyword specified multiple times");
      refuseIf(at + 2 >= call.size(), "wrong number of arguments");
      long stated = call.integer(at + 1, 1, "ERR " + badCount);
      refuseIf(stated > (call.size() - at - 2) / width, "wrong number of arguments");
      first = at + 2;
      count = (int) stated;
      at = first + count * width;
    }
    refuseIf(count == 0, "missing FIELDS argument");
  }

  private int takeFlag(int at, List<String> exclusive, String conflict) {
    String flag = call.excerpt(at).toLowerCase(Locale.ROOT);
    refuseIf(!exclusive.contains(flag), "unknown argument: " + call.excerpt(at));
    refuseIf(
        exclusive.stream().anyMatch(other -> !other.equals(flag) && flags.contains(other)),
        conflict);
    flags.add(flag);
    return at + 1;
  }

  private void takeDeadline(ExpiryOption form, int at) {
    refuseIf(call.integer(at) < 0, "invalid expire time, must be >= 0");
    long stated = form.deadlineMillis(call, at);
    if (stated > LATEST_DEADLINE_MILLIS && !call.keyspace().isReplaying()) {
      throw ExpiryOption.invalid(call);
    }
    deadlineMillis = Math.min(stated, HashType.LATEST_DEADLINE_MILLIS); // Valkey allows later ones.
  }
}
