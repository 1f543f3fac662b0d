package io.roostkv.server.script.lua;

/** A function for scripts, written in Java. */
@FunctionalInterface
public interface LuaFunction {
  /** Its result if it raises the value on top of the stack. */
  int RAISE = -1;

  /** Takes its arguments from the stack, pushes its results, and returns their number. */
  int call(LuaStack stack);
}
