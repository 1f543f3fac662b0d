package io.roostkv.json;

import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.CommandModule;
import io.roostkv.server.type.TypeModule;

/** Registers JSON documents and their commands, under the name of Redis's module. */
public final class JsonModule implements TypeModule {
  static final CommandGroup GROUP = CommandGroup.ofModule("json");

  private final CommandFamily[] families = {
    DocumentCommands.FAMILY,
    GetCommands.FAMILY,
    InspectionCommands.FAMILY,
    ScalarCommands.FAMILY,
    ArrayCommands.FAMILY
  };

  @Override
  public void register(Registry server) {
    server.types().add(JsonType.JSON);
    server.commands().add(families);
    server.commands().add(new CommandModule("ReJSON", CommandModule.REDIS_VERSION, GROUP));
  }
}
