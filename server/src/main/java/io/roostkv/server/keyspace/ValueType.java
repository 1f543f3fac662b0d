package io.roostkv.server.keyspace;

/** The types a value can have. A record has room for eight. */
public enum ValueType {
  STRING("string"),
  HASH("hash"),
  SET("set"),
  BLOOM("MBbloom--");

  private static final ValueType[] BY_CODE = values();

  private final String label;

  ValueType(String label) {
    this.label = label;
  }

  /** The name that TYPE gives. */
  public String label() {
    return label;
  }

  @SuppressWarnings("EnumOrdinal") // Codes never leave this process's memory.
  int code() {
    return ordinal();
  }

  static ValueType ofCode(int code) {
    return BY_CODE[code];
  }
}
