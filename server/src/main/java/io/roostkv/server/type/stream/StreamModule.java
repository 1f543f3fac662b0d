package io.roostkv.server.type.stream;

import io.roostkv.hashing.Registry;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.type.TypeModule;

public final class StreamModule implements TypeModule {
  private final CommandFamily[] families = {
    StreamReadCommands.FAMILY,
    GroupCommands.FAMILY,
    PendingCommands.FAMILY,
    ReferenceCommands.FAMILY
  };

  @Override
  public void register(Registry server) {
    server.types().add(StreamType.STREAM);
    server.commands().add(new StreamCommands(server.config()).family());
    server.commands().add(families);
    server.commands().add(new StreamInfoCommands(server.config()).family());
    server.commands().add(new IdempotenceCommands(server.config()).family());
  }
}
