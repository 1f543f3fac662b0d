package io.roostkv.server.script.lua;

import java.util.Locale;

/** Lua's types, in the order of their codes. */
public enum LuaType {
  NONE,
  NIL,
  BOOLEAN,
  LIGHT_USERDATA,
  NUMBER,
  STRING,
  TABLE,
  FUNCTION,
  USERDATA,
  THREAD;

  private static final LuaType[] ALL = values();

  static LuaType of(int code) {
    return ALL[code + 1];
  }

  /** Whether Lua takes it where a string is wanted. */
  public boolean isText() {
    return this == STRING || this == NUMBER;
  }

  public boolean isAbsent() {
    return this == NONE || this == NIL;
  }

  String label() {
    return this == NONE
        ? "no value"
        : this == LIGHT_USERDATA ? "userdata" : name().toLowerCase(Locale.ROOT);
  }
}
