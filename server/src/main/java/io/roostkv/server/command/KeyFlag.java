package io.roostkv.server.command;

import java.util.Locale;

/** What a command does with the keys of a {@link KeySpec}, with Redis's names and in its order. */
public enum KeyFlag {
  /**
   * Reads the value. A spec has exactly one of the first four flags, unless it is {@link #NOT_KEY}.
   */
  RO,
  /** Reads and changes the value. */
  RW,
  /** Overwrites the value without reading it. */
  OW,
  /** Removes the key. */
  RM,
  /** Returns or copies the user's data, and not only a length or a type. */
  ACCESS,
  /** Changes data that exists. */
  UPDATE,
  /** Only adds data. */
  INSERT,
  /** Removes data from the value. */
  DELETE,
  /** The argument is routed like a key but is not one, so nothing is locked for it. */
  NOT_KEY,
  /** The spec does not describe every place where such a key can be. */
  INCOMPLETE,
  /** The command's options decide which of the other flags hold. */
  VARIABLE_FLAGS;

  /** The name that COMMAND gives. */
  public String label() {
    return compareTo(RM) <= 0 ? name() : name().toLowerCase(Locale.ROOT);
  }
}
