package io.roostkv.server.type.common;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;

/** Checks of a request that commands of every type make. Each throws Redis's error. */
public final class Checks {
  private Checks() {}

  public static void syntaxErrorIf(boolean wrong) {
    if (wrong) {
      throw CommandException.syntax();
    }
  }

  /** For a number of arguments that the command's usage line alone does not rule out. */
  public static void arityErrorIf(boolean wrong, Call call) {
    if (wrong) {
      throw CommandException.wrongArity(call.command());
    }
  }
}
