package io.roostkv.server.type.bloom;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class BloomModule implements TypeModule {
  private final CommandFamily[] families = {BloomCommands.FAMILY};

  @Override
  public void register(Registry server) {
    server.types().add(BloomType.BLOOM);
    server.commands().add(families);
  }
}
