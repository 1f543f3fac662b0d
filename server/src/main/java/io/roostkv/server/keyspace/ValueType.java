package io.roostkv.server.keyspace;

import java.util.Locale;

/** The types a value can have. A record has room for sixteen. */
public enum ValueType {
  STRING;

  private static final ValueType[] BY_CODE = values();

  /** The name that TYPE gives. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }

  @SuppressWarnings("EnumOrdinal") // Codes never leave this process's memory.
  int code() {
    return ordinal();
  }

  static ValueType ofCode(int code) {
    return BY_CODE[code];
  }
}
