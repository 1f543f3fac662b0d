package io.roostkv.server.script.lua;

import java.nio.ByteBuffer;

/** The arguments of a library function, checked with Lua's own error messages. */
record Parameters(LuaStack stack, String function) {
  double number(int index) {
    double number = stack.numberOrNan(index);
    return Double.isNaN(number) ? converted(index) : number;
  }

  private double converted(int index) {
    LuaType type = stack.type(index);
    if (type == LuaType.STRING) {
      stack.spend(stack.view(index).limit());
    }
    check(type == LuaType.NUMBER || stack.isNumeric(index), index, "number");
    return stack.number(index);
  }

  long integer(int index, long otherwise) {
    return stack.type(index).isAbsent() ? otherwise : (long) number(index);
  }

  ByteBuffer string(int index) {
    check(stack.type(index).isText(), index, "string");
    return stack.view(index);
  }

  String word(int index) {
    check(stack.type(index).isText(), index, "string");
    return stack.text(index);
  }

  void require(boolean holds, int index, String fault) {
    if (!holds) {
      throw LuaError.badArgument(index, function, fault);
    }
  }

  private void check(boolean holds, int index, String type) {
    if (!holds) {
      throw LuaError.badArgument(
          index, function, type + " expected, got " + stack.type(index).label());
    }
  }
}
