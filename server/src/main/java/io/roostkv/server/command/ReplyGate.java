package io.roostkv.server.command;

/** Holds replies back until the writes that they acknowledge are as safe as was promised. */
public interface ReplyGate {

  /** Whether it is too early to {@link #commit}, because there is no complete log yet. */
  boolean isPreparing();

  /** Makes the writes so far safe, and tells whether replies to them may leave. */
  boolean commit();
}
