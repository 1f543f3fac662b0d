package io.roostkv.server.type.set;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class SetModule implements TypeModule {
  private final CommandFamily[] families = {SetCommands.FAMILY, SetAlgebraCommands.FAMILY};

  @Override
  public void register(Registry server) {
    server.types().add(SetType.SET);
    server.commands().add(families);
  }
}
