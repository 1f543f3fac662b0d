package io.roostkv.server.type.array;

import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

/** Registers arrays and their commands. */
public final class ArrayModule implements TypeModule {
  private final CommandFamily[] families = {
    ArrayCommands.FAMILY, ArrayInsertCommands.FAMILY, ArrayQueryCommands.FAMILY
  };

  @Override
  public void register(Registry server) {
    server.types().add(ArrayType.ARRAY);
    server.commands().add(families);
  }
}
