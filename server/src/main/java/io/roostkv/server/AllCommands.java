package io.roostkv.server;

import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.family.ClusterClientCommands;
import io.roostkv.server.command.family.Commands;
import io.roostkv.server.command.family.geo.GeoCommands;
import io.roostkv.server.command.family.list.ListCommands;
import io.roostkv.server.command.family.list.ListPopCommands;
import io.roostkv.server.command.family.stream.GroupCommands;
import io.roostkv.server.command.family.stream.NewerStreamCommands;
import io.roostkv.server.command.family.stream.PendingCommands;
import io.roostkv.server.command.family.stream.StreamCommands;
import io.roostkv.server.command.family.stream.StreamInfoCommands;
import io.roostkv.server.command.family.stream.StreamReadCommands;
import io.roostkv.server.command.family.zset.RangeCommands;
import io.roostkv.server.command.family.zset.SortedSetAlgebraCommands;
import io.roostkv.server.command.family.zset.SortedSetCommands;
import io.roostkv.server.command.family.zset.SortedSetPopCommands;
import io.roostkv.server.replication.ReplicationCommands;
import io.roostkv.server.script.FunctionCommands;
import io.roostkv.server.script.ScriptCommands;
import io.roostkv.server.storage.StorageCommands;
import java.util.stream.Stream;

/** Every command of a server: the core's, and those of its subsystems. */
public final class AllCommands {
  /** Those of a server that is no cluster's node. */
  public static final CommandTable TABLE = with(ClusterClientCommands.DISABLED);

  private AllCommands() {}

  static CommandTable with(CommandFamily cluster) {
    return new CommandTable(
        Stream.concat(
                Commands.FAMILIES.stream(),
                Stream.of(
                    ListCommands.FAMILY,
                    ListPopCommands.FAMILY,
                    SortedSetCommands.FAMILY,
                    RangeCommands.FAMILY,
                    SortedSetPopCommands.FAMILY,
                    SortedSetAlgebraCommands.FAMILY,
                    GeoCommands.FAMILY,
                    StreamCommands.FAMILY,
                    StreamReadCommands.FAMILY,
                    GroupCommands.FAMILY,
                    PendingCommands.FAMILY,
                    StreamInfoCommands.FAMILY,
                    NewerStreamCommands.FAMILY,
                    ScriptCommands.FAMILY,
                    FunctionCommands.FAMILY,
                    StorageCommands.FAMILY,
                    ReplicationCommands.FAMILY,
                    ReplicationCommands.WAIT,
                    ClusterClientCommands.FAMILY,
                    cluster))
            .toList());
  }
}
