package io.roostkv.server.command;

import io.roostkv.server.resp.ReplyWriter;
import java.util.function.Consumer;
import java.util.function.Supplier;

/**
 * Runs the commands that change users, settings and libraries. The nodes of a cluster have these in
 * common, so there such a command is answered only once the others have the change.
 */
public interface SetupChanges {
  /** What a command changes. */
  enum Kind {
    USER,
    SETTING,
    LIBRARY
  }

  /**
   * Runs a command's change, and has its reply written.
   *
   * @param change returns what writes the reply, which must not use the call
   */
  void run(Call call, Kind kind, Supplier<Consumer<ReplyWriter>> change);

  /** Says that the file from which the server reads this kind at its start is up to date. */
  void matchesFile(Kind kind);

  /**
   * Whether a library's latest change came from another node, and this is the first call since.
   * Clients send FUNCTION LOAD and DELETE to each primary, and the later ones must not fail because
   * the first has done their work.
   */
  boolean claimEcho(String library);
}
