package io.roostkv.server.type.bitmap;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class BitmapModule implements TypeModule {
  private final CommandFamily[] families = {BitCommands.FAMILY, BitFieldCommands.FAMILY};

  @Override
  public void register(Registry server) {
    server.commands().add(families);
  }
}
