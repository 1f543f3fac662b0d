package io.roostkv.server.command.family;

import io.roostkv.server.command.CommandTable;
import java.util.List;

/** The list of command families. */
public final class Commands {
  public static final CommandTable TABLE =
      new CommandTable(
          List.of(
              StringCommands.FAMILY,
              CounterCommands.FAMILY,
              KeyCommands.FAMILY,
              ExpiryCommands.FAMILY,
              ScanCommands.FAMILY,
              ConnectionCommands.FAMILY,
              ServerCommands.FAMILY,
              ConfigCommands.FAMILY,
              InfoCommand.FAMILY,
              HashingCommands.FAMILY,
              IntrospectionCommands.FAMILY));

  private Commands() {}
}
