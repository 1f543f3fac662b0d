package io.roostkv.server.command;

import java.io.IOException;
import java.util.List;

/** The libraries of functions, as the source text that snapshots hold. */
public interface FunctionStore extends Subsystem {
  /** They do not change while every lock is held. */
  List<byte[]> sources();

  /**
   * Compiles the libraries of a snapshot. The result then makes them the only ones.
   *
   * @throws IOException if one is not valid
   */
  Runnable prepare(List<byte[]> sources) throws IOException;
}
