package io.roostkv.server.command.family;

import io.roostkv.server.command.CommandFamily;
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
