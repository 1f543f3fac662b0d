package io.roostkv.cluster.bus;

/** What one node can ask of another. The names go over the wire. */
public enum Operation {
  REQUEST_VOTE,
  APPEND_ENTRIES,
  INSTALL_SNAPSHOT,
  START_ELECTION,
  HEARTBEAT,
  CHANGE,
  EDIT_SETUP,
  PUSH_SETUP,
  LINK,
  HAND_OVER,
  TAKE_OVER,
  IMPORT,
  PUBLISH
}
