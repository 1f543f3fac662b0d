package io.roostkv.server.type.string;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class StringModule implements TypeModule {
  private final CommandFamily[] families = {
    StringCommands.FAMILY,
    CounterCommands.FAMILY,
    BoundedIncrement.FAMILY,
    ComparisonCommands.FAMILY,
    LcsCommand.FAMILY
  };

  @Override
  public void register(Registry server) {
    server.types().add(StringType.STRING);
    server.commands().add(families);
  }
}
