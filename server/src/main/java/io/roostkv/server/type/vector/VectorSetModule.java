package io.roostkv.server.type.vector;

import static io.roostkv.server.type.vector.VectorSetType.VECTOR_SET;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.CommandModule;
import io.roostkv.server.type.TypeModule;

/** Registers vector sets and their commands. */
public final class VectorSetModule implements TypeModule {
  /** As in Redis, these commands have no ACL category of their own and send no notifications. */
  static final CommandGroup GROUP = CommandGroup.silent("module", null);

  private final CommandFamily[] families = {VectorWriteCommands.FAMILY, VectorReadCommands.FAMILY};

  @Override
  public void register(Registry server) {
    server.types().add(VECTOR_SET);
    server.commands().add(families);
    server.commands().add(new CommandModule("vectorset", 1, GROUP));
  }
}
