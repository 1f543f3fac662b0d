package io.roostkv.server.type.hash;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class HashModule implements TypeModule {
  private final CommandFamily[] families = {HashCommands.FAMILY, FieldExpiryCommands.FAMILY};

  @Override
  public void register(Registry server) {
    server.types().add(HashType.HASH);
    server.commands().add(families);
  }
}
