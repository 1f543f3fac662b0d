package io.roostkv.server.type.zset;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class SortedSetModule implements TypeModule {
  private final CommandFamily[] families = {
    SortedSetCommands.FAMILY,
    RangeCommands.FAMILY,
    SortedSetPopCommands.FAMILY,
    SortedSetAlgebraCommands.FAMILY
  };

  @Override
  public void register(Registry server) {
    server.types().add(SortedSetType.ZSET);
    server.commands().add(families);
  }
}
