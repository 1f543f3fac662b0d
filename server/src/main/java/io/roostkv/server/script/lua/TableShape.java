package io.roostkv.server.script.lua;

import java.util.LongSummaryStatistics;

/**
 * What tells an array from a map.
 *
 * @param highestIndex the highest key if all are positive integers, and else -1
 */
record TableShape(int pairs, long highestIndex) {
  /** Measures a table that is about to be encoded, and makes room on the stack for that. */
  static TableShape of(LuaStack stack, int table) {
    stack.step();
    LuaError.raiseIf(!stack.deepen(), "stack overflow (too many nested tables)");
    var indexes = new LongSummaryStatistics();
    stack.forEachPair(
        table,
        () -> {
          stack.step();
          double key = stack.type(-2) == LuaType.NUMBER ? stack.number(-2) : 0;
          indexes.accept(key == Math.floor(key) ? (long) key : 0);
        });
    return new TableShape(
        (int) indexes.getCount(), indexes.getMin() < 1 ? -1 : Math.max(0, indexes.getMax()));
  }
}
