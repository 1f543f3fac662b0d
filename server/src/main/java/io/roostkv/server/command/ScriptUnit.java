package io.roostkv.server.command;

import io.roostkv.server.resp.Request;
import java.util.Optional;

/**
 * The commands of one script. They run under the locks that the script's own command holds, and
 * reach the journal as one transaction.
 */
public interface ScriptUnit extends AutoCloseable {

  /** The command that a request names, if there is one. */
  Optional<Command> find(Request request);

  /** Whether the script's user may make a request, which must have the right arity. */
  boolean isPermitted(Request request);

  /** Refuses writes from now on. */
  void forbidWrites();

  /** Lets commands run although memory is full. */
  void ignoreMemoryLimit();

  /** In a cluster, lets commands use other slots of this node than that of the first key. */
  void allowCrossSlotKeys();

  /**
   * Whether a write has been let through, after which the script must not be cut short. Any thread
   * may ask.
   */
  boolean hasWritten();

  /** The MOVED that the whole script has earned by trying to write on a cluster's replica. */
  Optional<String> redirection();

  /**
   * Runs a command, which writes its reply in the given protocol. A refusal is such a reply too.
   */
  void run(Request request, int protocol);

  /** When the latest command ended, by {@link System#nanoTime}. This does not read the clock. */
  long latestNanos();

  /** Chooses where the effects of the following commands go. */
  void propagateTo(boolean aof, boolean replicas);

  /** Keeps all effects so far from the AOF and the replicas. */
  void discardEffects();

  /** Puts back what the script has changed in its client's session. */
  @Override
  void close();
}
