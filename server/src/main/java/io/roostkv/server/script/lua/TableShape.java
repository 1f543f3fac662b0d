package io.roostkv.server.script.lua;

import party.iroiro.luajava.lua51.Lua51Consts;

/**
 * What tells an array from a map.
 *
 * @param highestIndex the highest key if all are positive integers, and else -1
 */
record TableShape(int pairs, long highestIndex) {
  /** Measures a table that is about to be encoded, and makes room on the stack for that. */
  static TableShape of(LuaStack stack, int index) {
    LuaError.raiseIf(!stack.deepen(), "stack overflow (too many nested tables)");
    long table = stack.table(index);
    stack.step();
    stack.spend(LuaMemory.arraySlots(table) + LuaMemory.nodes(table));
    int pairs = 0;
    long highest = 0;
    for (int i = 0; i < LuaMemory.arraySlots(table); i++) {
      if (!LuaMemory.isNil(LuaMemory.arraySlot(table, i))) {
        pairs++;
        highest = i + 1L;
      }
    }
    for (int node = 0; node < LuaMemory.nodes(table); node++) {
      if (!LuaMemory.isNil(LuaMemory.nodeValue(table, node))) {
        long slot = LuaMemory.nodeKey(table, node);
        double key = LuaMemory.type(slot) == Lua51Consts.LUA_TNUMBER ? LuaMemory.number(slot) : 0;
        pairs++;
        highest =
            highest < 0 || key < 1 || key != Math.floor(key) ? -1 : Math.max(highest, (long) key);
      }
    }
    return new TableShape(pairs, highest);
  }
}
