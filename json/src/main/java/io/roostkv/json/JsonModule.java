package io.roostkv.json;

import io.roostkv.json.codec.JsonType;
import io.roostkv.json.command.JsonCommands;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandModule;
import io.roostkv.server.type.TypeModule;

/** Registers JSON documents and their commands, under the name of Redis's module. */
public final class JsonModule implements TypeModule {
  private final CommandFamily[] families = JsonCommands.families();

  @Override
  public void register(Registry server) {
    server.types().add(JsonType.JSON);
    server.commands().add(families);
    server
        .commands()
        .add(new CommandModule("ReJSON", CommandModule.REDIS_VERSION, JsonCommands.GROUP));
  }
}
