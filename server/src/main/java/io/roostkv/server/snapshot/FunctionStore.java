package io.roostkv.server.snapshot;

import java.io.IOException;
import java.util.List;

/** The libraries of functions, and the scripts, as the source text that snapshots hold. */
public interface FunctionStore {
  /** They do not change while every lock is held. */
  List<byte[]> sources();

  /**
   * The scripts that an old primary has sent. Its stream is passed on as it is, so this server's
   * own replicas need them for the EVALSHA that may follow their snapshot.
   */
  List<byte[]> replayedScripts();

  /**
   * Compiles the libraries of a snapshot. The result then makes them the only ones, and caches the
   * snapshot's scripts.
   *
   * @throws IOException if one is not valid
   */
  Runnable prepare(RdbLoader.Summary snapshot) throws IOException;
}
