package io.roostkv.json.command;

import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;

/** All the commands on documents. */
public final class JsonCommands {
  public static final CommandGroup GROUP = CommandGroup.ofModule("json");

  private JsonCommands() {}

  public static CommandFamily[] families() {
    return new CommandFamily[] {
      DocumentCommands.FAMILY,
      GetCommands.FAMILY,
      InspectionCommands.FAMILY,
      ScalarCommands.FAMILY,
      ArrayCommands.FAMILY
    };
  }
}
