package io.roostkv.server.command;

import java.util.List;

/** Commands that are declared together, and belong to one group. */
public record CommandFamily(CommandGroup group, List<Command> commands) {
  public CommandFamily(CommandGroup group, Command... commands) {
    this(group, List.of(commands));
  }
}
