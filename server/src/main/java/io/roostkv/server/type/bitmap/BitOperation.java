package io.roostkv.server.type.bitmap;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.function.IntFunction;

/**
 * The operations of BITOP. The sources after the first are folded into one value, which is then
 * combined with the first source.
 */
enum BitOperation {
  AND,
  OR,
  XOR,
  NOT,
  /** In the first source and in no other. */
  DIFF,
  /** In another source and not in the first. */
  DIFF1,
  /** In the first source and in another. */
  ANDOR,
  /** In exactly one source. */
  ONE;

  static BitOperation parse(Call call, int sources) {
    BitOperation operation =
        BitFieldCommands.named(values(), call.excerpt(1)).orElseThrow(CommandException::syntax);
    CommandException.refuseIf(
        operation == NOT && sources != 1, "BITOP NOT must be called with a single source key.");
    CommandException.refuseIf(
        EnumSet.range(DIFF, ANDOR).contains(operation) && sources < 2,
        "BITOP " + operation + " must be called with at least two source keys.");
    return operation;
  }

  /**
   * Combines sources, which count as padded with zeros to {@code length}. Only one source is on the
   * heap at a time.
   */
  byte[] apply(int length, int sources, IntFunction<byte[]> source) {
    byte[] result = new byte[length];
    byte[] twice = new byte[this == ONE ? length : 0];
    Arrays.fill(result, (byte) (this == AND ? 0xff : 0));
    for (int index = sources - 1; index >= 0; index--) {
      byte[] bytes = source.apply(index);
      for (int i = 0; i < length; i++) {
        int next = i < bytes.length ? bytes[i] : 0;
        if (this == ONE) {
          twice[i] = (byte) (twice[i] | (result[i] & next));
        }
        result[i] =
            (byte)
                (index == 0
                    ? finish(result[i], next, this == ONE ? twice[i] : 0)
                    : gather(result[i], next));
      }
    }
    return result;
  }

  private int gather(int others, int next) {
    return this == AND ? others & next : this == XOR ? others ^ next : others | next;
  }

  private int finish(int others, int first, int twice) {
    return switch (this) {
      case AND, OR, XOR -> gather(others, first);
      case NOT -> ~first;
      case DIFF -> first & ~others;
      case DIFF1 -> others & ~first;
      case ANDOR -> first & others;
      case ONE -> (first | others) & ~twice;
    };
  }
}
