package io.roostkv.server.type.hyperloglog;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class HyperLogLogModule implements TypeModule {
  private final CommandFamily[] families = {HyperLogLogCommands.FAMILY};

  @Override
  public void register(Registry server) {
    server.commands().add(families);
  }
}
