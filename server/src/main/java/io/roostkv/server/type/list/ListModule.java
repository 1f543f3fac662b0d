package io.roostkv.server.type.list;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class ListModule implements TypeModule {
  private final CommandFamily[] families = {ListCommands.FAMILY, ListPopCommands.FAMILY};

  @Override
  public void register(Registry server) {
    server.types().add(ListType.LIST);
    server.commands().add(families);
  }
}
