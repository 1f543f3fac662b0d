package io.roostkv.server.script.lua;

/** A function for scripts, written in Java. */
@FunctionalInterface
public interface LuaFunction {
  /** Returned by {@link #call} to raise the value on top of the stack as an error. */
  int RAISE = -1;

  /** Takes its arguments from the stack, pushes its results, and returns their number. */
  int call(LuaStack stack);
}
