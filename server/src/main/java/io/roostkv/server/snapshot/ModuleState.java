package io.roostkv.server.snapshot;

import io.roostkv.server.rdb.ModuleInput;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;

/**
 * What a module keeps outside any key, such as the definitions of indexes. It changes only while
 * every lock is held, and FLUSHALL empties it.
 */
public interface ModuleState extends AutoCloseable {
  /** Names this state in snapshots. */
  String name();

  /** The commands that recreate this state after FLUSHALL. The caller holds every lock. */
  List<List<byte[]>> commands();

  /**
   * Checks the commands that a snapshot holds, which may be none. Nothing changes until the result
   * is run, which replaces this state with theirs once the snapshot's keys are in place.
   *
   * @throws IOException if a command is not valid
   */
  Runnable prepare(List<List<byte[]>> commands) throws IOException;

  /**
   * Reads what the module of Redis's that this one stands for has put in a snapshot, as commands
   * for {@link #prepare}.
   *
   * @param onUnsupported gets the reason for each part that has to be left out
   * @return false, having read nothing, if it does not know the type or its version
   */
  boolean translate(ModuleInput in, Consumer<List<byte[]>> commands, Consumer<String> onUnsupported)
      throws IOException;

  /** Ends the module's threads and frees its memory. No command runs any more. */
  @Override
  void close();
}
