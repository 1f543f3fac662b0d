package io.roostkv.server;

import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.family.Commands;
import io.roostkv.server.replication.ReplicationCommands;
import io.roostkv.server.storage.StorageCommands;
import java.util.stream.Stream;

/** Every command of a server: the core's, and those of its subsystems. */
public final class AllCommands {
  public static final CommandTable TABLE =
      new CommandTable(
          Stream.concat(
                  Commands.FAMILIES.stream(),
                  Stream.of(
                      StorageCommands.FAMILY, ReplicationCommands.FAMILY, ReplicationCommands.WAIT))
              .toList());

  private AllCommands() {}
}
