package io.roostkv.server.command;

import java.util.List;

/**
 * Commands that belong together.
 *
 * @param group the family's name in Redis's documentation
 */
public record CommandFamily(String group, List<Command> commands) {
  public CommandFamily(String group, Command... commands) {
    this(group, List.of(commands));
  }
}
