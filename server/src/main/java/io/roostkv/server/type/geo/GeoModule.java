package io.roostkv.server.type.geo;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class GeoModule implements TypeModule {
  private final CommandFamily[] families = {GeoCommands.FAMILY};

  @Override
  public void register(Registry server) {
    server.commands().add(families);
  }
}
