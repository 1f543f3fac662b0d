package io.roostkv.loadgen.stream;

/** A command, with what its reply may be. */
public enum Op {
  SET,
  DEL,
  /** A GET of a key that has been set. */
  GET_PRESENT,
  /** A GET of a key that may be absent. */
  GET_MAYBE,
  /** A GET of a user's key, which may also hold a value that someone else wrote. */
  GET_FOREIGN;

  public String command() {
    return this == SET || this == DEL ? name() : "GET";
  }
}
