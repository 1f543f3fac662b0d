package io.roostkv.search.text;

import io.roostkv.server.command.CommandException;

/** The errors of the FT commands. As in Redis, they have no code, and clients match their text. */
public final class Errors {
  private static final int MAX_QUOTED_BYTES = 128;

  private Errors() {}

  /**
   * An error in which each {@code %s} stands for the start of a client's bytes, or a number. Those
   * must not come first, where clients look for codes such as MOVED.
   */
  public static CommandException of(String template, Object... parts) {
    var message = new StringBuilder();
    int from = 0;
    for (Object part : parts) {
      int at = template.indexOf("%s", from);
      String bytes = part.toString();
      message.append(template, from, at);
      message.append(bytes, 0, Math.min(bytes.length(), MAX_QUOTED_BYTES));
      from = at + 2;
    }
    return new CommandException(message.append(template, from, template.length()).toString());
  }

  /** Throws the error if something is {@code wrong}. */
  public static void refuseIf(boolean wrong, String template, Object... parts) {
    if (wrong) {
      throw of(template, parts);
    }
  }

  public static CommandException unsupported(String what) {
    return of("%s is not supported", what);
  }
}
