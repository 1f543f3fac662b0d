package io.roostkv.server.script;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.script.lua.LuaError;
import io.roostkv.server.script.lua.LuaStack;
import io.roostkv.server.script.lua.LuaType;
import io.roostkv.server.script.lua.Sandbox;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes a script's result as Redis would. */
final class LuaToReply {
  private static final int FORMAT_LENGTH = 3;

  private final LuaStack stack;
  private final Call call;
  private final boolean hasBooleans;
  // Set once the script has been killed. The reply's length has already been sent, so this error is
  // written in place of each remaining value.
  private @Nullable String stopped;
  // The length of the latest string, which counts as work before the next value.
  private long unspentBytes;

  /** {@code hasBooleans} tells whether the script has chosen RESP3, in which false is not nil. */
  LuaToReply(LuaStack stack, Call call, boolean hasBooleans) {
    this.stack = stack;
    this.call = call;
    this.hasBooleans = hasBooleans;
  }

  /**
   * Writes the value on top of the stack.
   *
   * @throws CommandException if that is an error
   */
  void writeResult() {
    if (stack.type(-1) == LuaType.TABLE && stack.mayHaveFields(-1) && has("err", LuaType.STRING)) {
      String error = errorOnTop();
      throw stack.pushField(-2, Sandbox.COUNTED) == LuaType.BOOLEAN
          ? CommandException.alreadyCounted(error)
          : new CommandException(error);
    }
    write();
  }

  /**
   * Strips trailing line breaks. A regular expression would take quadratic time on a text with many
   * line breaks inside it.
   */
  static String withoutFinalBreaks(String text) {
    int end = text.length();
    while (end > 0 && (text.charAt(end - 1) == '\r' || text.charAt(end - 1) == '\n')) {
      end--;
    }
    return text.substring(0, end);
  }

  private void write() {
    ReplyWriter reply = call.reply();
    // A table can hold itself, or so many copies of a value that its reply would never end.
    if (isStopped()) {
      reply.error(requireNonNull(stopped));
      return;
    }
    switch (stack.type(-1)) {
      case NUMBER -> {
        double number = stack.number(-1);
        reply.integer(number < 0x1p63 ? (long) number : Long.MIN_VALUE);
      }
      case STRING -> {
        ByteBuffer text = stack.view(-1);
        unspentBytes = text.limit();
        reply.bulk(
            (position, target, offset, length) -> text.get(position, target, offset, length),
            0,
            text.limit());
      }
      case BOOLEAN -> {
        if (hasBooleans || stack.isTrue(-1)) {
          writeBoolean(reply);
        } else {
          reply.nil();
        }
      }
      case TABLE -> {
        int size = stack.size();
        if (!stack.deepen() || call.isReplyDropped()) {
          reply.error("ERR reached lua stack limit");
        } else {
          writeTable(reply);
        }
        stack.truncate(size);
      }
      default -> reply.nil();
    }
  }

  private boolean isStopped() {
    try {
      stack.step();
      stack.spend(unspentBytes);
      unspentBytes = 0;
    } catch (LuaError e) {
      stopped = e.text();
    }
    return stopped != null;
  }

  private void writeBoolean(ReplyWriter reply) {
    if (hasBooleans) {
      reply.bool(stack.isTrue(-1));
    } else {
      reply.integer(1);
    }
  }

  private void writeTable(ReplyWriter reply) {
    if (!stack.mayHaveFields(-1)) {
      writeArray(reply);
    } else if (has("err", LuaType.STRING)) {
      reply.error(errorOnTop());
    } else if (has("ok", LuaType.STRING)) {
      writeWhole(text -> reply.status(text.split("\0", 2)[0]));
    } else if (has("double", LuaType.NUMBER)) {
      reply.decimal(stack.number(-1));
    } else if (has("big_number", LuaType.STRING)) {
      writeWhole(reply::bigNumber);
    } else if (isVerbatim()) {
      String format = (stack.text(-2) + " ".repeat(FORMAT_LENGTH)).substring(0, FORMAT_LENGTH);
      writeWhole(text -> reply.verbatim(format, text));
    } else if (has("map", LuaType.TABLE)) {
      reply.map(stack.countPairs(-1));
      stack.forEachPair(
          -1,
          () -> {
            writeKey();
            write();
          });
    } else if (has("set", LuaType.TABLE)) {
      reply.set(stack.countPairs(-1));
      stack.forEachPair(-1, this::writeKey);
    } else {
      writeArray(reply);
    }
  }

  /** Writes the string on top, or an error if it would be cut short. */
  private void writeWhole(Consumer<String> writer) {
    if (stack.fitsText(-1)) {
      writer.accept(textOnTop());
    } else {
      call.reply().error("OOM the reply is too large for its type. Return it as a plain string");
    }
  }

  private String textOnTop() {
    String text = stack.text(-1);
    unspentBytes = text.length();
    return text;
  }

  /** An array ends at its first nil. */
  private void writeArray(ReplyWriter reply) {
    int length = 0;
    for (; stack.pushElement(-1, length + 1) != LuaType.NIL; length++) {
      stack.pop(1);
    }
    stack.pop(1);
    reply.array(length);
    for (int i = 1; i <= length; i++) {
      stack.pushElement(-1, i);
      write();
      stack.pop(1);
    }
  }

  private void writeKey() {
    stack.pushCopy(-2);
    write();
    stack.pop(1);
  }

  /** Whether the table on top is a verbatim string. If so, its format and text are pushed. */
  private boolean isVerbatim() {
    if (!has("verbatim_string", LuaType.TABLE)) {
      return false;
    }
    boolean complete = stack.pushField(-1, "format") == LuaType.STRING;
    complete &= stack.pushField(-2, "string") == LuaType.STRING;
    stack.pop(complete ? 0 : 3);
    return complete;
  }

  /** Whether the table on top has such a field. If so, that is left on top of it. */
  private boolean has(String field, LuaType type) {
    boolean found = stack.pushField(-1, field) == type;
    if (!found) {
      stack.pop(1);
    }
    return found;
  }

  private String errorOnTop() {
    return withoutFinalBreaks(textOnTop().split("\0", 2)[0]);
  }
}
