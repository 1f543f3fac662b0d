package io.roostkv.server.script.lua;

import static java.util.Objects.requireNonNull;

/**
 * An error for a script. Thrown by a {@link LuaFunction}, it is raised in Lua. Its text has a
 * character for each byte.
 */
public final class LuaError extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final boolean isReply;

  /** An error that is raised as a string, prefixed with the script's name and line. */
  public LuaError(String text) {
    this(text, false);
  }

  private LuaError(String text, boolean isReply) {
    super(text, null, false, false);
    this.isReply = isReply;
  }

  /** An error that is raised as a table with an {@code err} field. Its text starts with a code. */
  public static LuaError reply(String text) {
    return new LuaError(text, true);
  }

  /** Throws a {@link #reply} with the code ERR unless something {@code holds}. */
  public static void require(boolean holds, String error) {
    if (!holds) {
      throw reply("ERR " + error);
    }
  }

  /** Throws an error that is raised as text, if something is {@code wrong}. */
  static void raiseIf(boolean wrong, String text) {
    if (wrong) {
      throw new LuaError(text);
    }
  }

  static LuaError badArgument(int index, String function, String fault) {
    return new LuaError("bad argument #" + index + " to '" + function + "' (" + fault + ")");
  }

  public String text() {
    return requireNonNull(getMessage());
  }

  public boolean isReply() {
    return isReply;
  }
}
