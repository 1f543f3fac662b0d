package io.roostkv.loadgen.stream;

/** A command, with what its reply may be. */
public enum Op {
  SET("SET"),
  /** A SET with NX. */
  SET_IF_ABSENT("SET"),
  /** A SET with XX. */
  SET_IF_PRESENT("SET"),
  DEL("DEL"),
  /** A GET of a key that has been set. */
  GET_PRESENT("GET"),
  /** A GET of a key that may be absent. */
  GET_MAYBE("GET"),
  /** A GET of a user's key, which may also hold a value that someone else wrote. */
  GET_FOREIGN("GET"),
  /**
   * The user's own {@link Request#commands commands}. By default, any reply but an error is right.
   */
  VERBATIM("a command");

  private final String command;

  Op(String command) {
    this.command = command;
  }

  public String command() {
    return command;
  }

  public boolean isGet() {
    return this == GET_PRESENT || this == GET_MAYBE || this == GET_FOREIGN;
  }

  public boolean isSet() {
    return this == SET || this == SET_IF_ABSENT || this == SET_IF_PRESENT;
  }
}
