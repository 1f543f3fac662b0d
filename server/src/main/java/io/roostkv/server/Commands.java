package io.roostkv.server;

import io.roostkv.server.acl.commands.AclCommands;
import io.roostkv.server.admin.ConfigCommands;
import io.roostkv.server.admin.DiagnosticCommands;
import io.roostkv.server.admin.HashingCommands;
import io.roostkv.server.admin.InfoCommand;
import io.roostkv.server.admin.IntrospectionCommands;
import io.roostkv.server.admin.LatencyCommands;
import io.roostkv.server.admin.ServerCommands;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.pubsub.commands.PubSubCommands;
import io.roostkv.server.session.commands.ClientCommands;
import io.roostkv.server.session.commands.ConnectionCommands;
import io.roostkv.server.session.commands.TransactionCommands;
import io.roostkv.server.type.bitmap.BitCommands;
import io.roostkv.server.type.bitmap.BitFieldCommands;
import io.roostkv.server.type.bloom.BloomCommands;
import io.roostkv.server.type.generic.DumpCommands;
import io.roostkv.server.type.generic.ExpiryCommands;
import io.roostkv.server.type.generic.KeyCommands;
import io.roostkv.server.type.generic.ScanCommands;
import io.roostkv.server.type.generic.SortCommand;
import io.roostkv.server.type.hash.FieldExpiryCommands;
import io.roostkv.server.type.hash.HashCommands;
import io.roostkv.server.type.hyperloglog.HyperLogLogCommands;
import io.roostkv.server.type.set.SetAlgebraCommands;
import io.roostkv.server.type.set.SetCommands;
import io.roostkv.server.type.string.CounterCommands;
import io.roostkv.server.type.string.LcsCommand;
import io.roostkv.server.type.string.StringCommands;
import java.util.List;

/** The command families of this package. */
public final class Commands {
  public static final List<CommandFamily> FAMILIES =
      List.of(
          StringCommands.FAMILY,
          CounterCommands.FAMILY,
          BitCommands.FAMILY,
          BitFieldCommands.FAMILY,
          HashCommands.FAMILY,
          FieldExpiryCommands.FAMILY,
          SetCommands.FAMILY,
          SetAlgebraCommands.FAMILY,
          HyperLogLogCommands.FAMILY,
          BloomCommands.FAMILY,
          LcsCommand.FAMILY,
          SortCommand.FAMILY,
          KeyCommands.FAMILY,
          ExpiryCommands.FAMILY,
          DumpCommands.FAMILY,
          ScanCommands.FAMILY,
          TransactionCommands.FAMILY,
          PubSubCommands.FAMILY,
          ConnectionCommands.FAMILY,
          ClientCommands.FAMILY,
          ServerCommands.FAMILY,
          ConfigCommands.FAMILY,
          AclCommands.FAMILY,
          LatencyCommands.FAMILY,
          InfoCommand.FAMILY,
          DiagnosticCommands.FAMILY,
          HashingCommands.FAMILY,
          IntrospectionCommands.FAMILY);

  private Commands() {}
}
