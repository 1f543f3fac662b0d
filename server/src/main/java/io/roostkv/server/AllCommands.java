package io.roostkv.server;

import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.replication.ReplicationCommands;
import io.roostkv.server.script.FunctionCommands;
import io.roostkv.server.script.ScriptCommands;
import io.roostkv.server.session.commands.ClusterClientCommands;
import io.roostkv.server.storage.StorageCommands;
import io.roostkv.server.type.geo.GeoCommands;
import io.roostkv.server.type.list.ListCommands;
import io.roostkv.server.type.list.ListPopCommands;
import io.roostkv.server.type.stream.GroupCommands;
import io.roostkv.server.type.stream.NewerStreamCommands;
import io.roostkv.server.type.stream.PendingCommands;
import io.roostkv.server.type.stream.StreamCommands;
import io.roostkv.server.type.stream.StreamInfoCommands;
import io.roostkv.server.type.stream.StreamReadCommands;
import io.roostkv.server.type.zset.RangeCommands;
import io.roostkv.server.type.zset.SortedSetAlgebraCommands;
import io.roostkv.server.type.zset.SortedSetCommands;
import io.roostkv.server.type.zset.SortedSetPopCommands;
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
