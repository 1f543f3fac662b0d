package io.roostkv.server.command;

import io.roostkv.server.keyspace.FastEntry;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.value.ValueType;

/**
 * A shortcut for a command's usual case, in which it has one key that a {@link FastEntry} can find.
 * It is used only while admission has no objection and no write has to be journalled.
 *
 * @param type the type of value that the shortcut is for
 */
public record FastPath(ValueType type, Handler handler) {
  /** Does exactly what the command's own handler would. */
  @FunctionalInterface
  public interface Handler {
    /** Runs the command and replies, or else does nothing and returns false. */
    boolean tryHandle(Request request, FastEntry entry, ReplyWriter reply);
  }
}
