package io.roostkv.server.command;

/** Holds replies back until the writes that they acknowledge are as safe as was promised. */
public interface ReplyGate {

  /** Makes the writes so far safe, and tells whether replies to them may leave. */
  boolean commit();
}
