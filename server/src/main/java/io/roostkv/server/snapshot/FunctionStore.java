package io.roostkv.server.snapshot;

import java.io.IOException;
import java.util.List;
import java.util.Map;

/** The libraries of functions, and the scripts, as the source text that snapshots hold. */
public interface FunctionStore {
  /** The source of each library. The libraries cannot change while the caller holds every lock. */
  List<byte[]> sources();

  /** The same, by the libraries' names. */
  Map<String, byte[]> sourcesByName();

  /**
   * The scripts that an old primary has sent. Its stream is passed on as it is, so this server's
   * own replicas need them for the EVALSHA that may follow their snapshot.
   */
  List<byte[]> replayedScripts();

  /**
   * Compiles the libraries of a snapshot. Nothing changes until the result is run, which replaces
   * the server's libraries with them and caches the snapshot's scripts.
   *
   * @throws IOException if a library is not valid
   */
  Runnable prepare(RdbLoader.Summary snapshot) throws IOException;
}
