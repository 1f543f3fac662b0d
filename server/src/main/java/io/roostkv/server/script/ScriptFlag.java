package io.roostkv.server.script;

import io.roostkv.server.command.Needs;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** What a script or function declares about itself. */
enum ScriptFlag {
  NO_WRITES,
  ALLOW_OOM,
  ALLOW_STALE,
  NO_CLUSTER,
  ALLOW_CROSS_SLOT_KEYS;

  static Optional<ScriptFlag> named(String label) {
    return Stream.of(values()).filter(flag -> flag.label().equals(label)).findFirst();
  }

  String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /**
   * What code with these flags needs of the server. Code that declares none is admitted whatever
   * the server's state, and then fails where it cannot go on.
   */
  static Needs needsOf(Optional<Set<ScriptFlag>> declared, boolean readOnlyCommand) {
    Set<ScriptFlag> flags = declared.orElse(Set.of());
    boolean mayWrite = !flags.contains(NO_WRITES);
    boolean writes = mayWrite && declared.isPresent();
    return new Needs(
        mayWrite && !readOnlyCommand,
        writes,
        writes && !flags.contains(ALLOW_OOM),
        declared.isPresent() && !flags.contains(ALLOW_STALE));
  }
}
