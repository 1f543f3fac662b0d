package io.roostkv.server.type.common;

import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keyAt;

import io.roostkv.server.command.Command;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeyFlag;
import java.util.EnumSet;

/** Starts the declaration of a command whose only key is its first argument, as most are. */
public final class Declare {
  private Declare() {}

  /** A command that returns data from its key, and changes nothing. */
  public static Command.Builder reader(String usage, String summary) {
    return Command.of(usage, summary).flags(Flag.READONLY).keys(keyAt(1, RO, ACCESS));
  }

  /** A command that changes the value of its key, in the ways that {@code effects} name. */
  public static Command.Builder writer(String usage, String summary, KeyFlag... effects) {
    KeyFlag[] flags = EnumSet.of(KeyFlag.RW, effects).toArray(KeyFlag[]::new);
    return Command.of(usage, summary).flags(Flag.WRITE).keys(keyAt(1, flags));
  }
}
