package io.roostkv.server.type;

import io.roostkv.server.command.CommandTable;
import io.roostkv.server.config.Config;
import io.roostkv.server.keyspace.ChangeFeed;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.ValueTypes;
import io.roostkv.server.snapshot.ModuleStates;

/**
 * A package that brings a server a type of value, its commands, or both. The built-in ones are
 * listed in {@code TypeModules}. One from another Maven module is found by {@link
 * java.util.ServiceLoader}.
 */
public interface TypeModule {
  /**
   * Called once for each server, before the server loads its data. The built-in modules keep their
   * command families in a field, so that the declarations are built when the module is constructed.
   * A standalone server does that on a second thread, to start sooner.
   */
  void register(Registry server);

  /**
   * What a module can use of its server.
   *
   * @param keyspace for a module that follows the keys, and reads them on threads of its own
   * @param states for a module that keeps something outside any key
   */
  record Registry(Keyspace keyspace, CommandTable commands, Config config, ModuleStates states) {
    public ValueTypes types() {
      return keyspace.types();
    }

    public ChangeFeed changes() {
      return keyspace.changes();
    }
  }
}
