package io.roostkv.server.script.lua;

import java.util.Arrays;
import java.util.Map;
import party.iroiro.luajava.lua51.Lua51Consts;

/**
 * The passes over whole tables that bound Lua's own functions. In Lua they would cost more than
 * those.
 */
final class TableLibrary {
  static final Map<String, LuaFunction> FUNCTIONS =
      Map.of(
          "reserveConcat", TableLibrary::reserveConcat,
          "longestValue", TableLibrary::longestValue,
          "isQuickToSort", TableLibrary::isQuickToSort,
          "sort", TableLibrary::sort);

  private static final int NUMBER_BYTES = 8;
  private static final int MAX_NUMBER_BYTES = 24;

  // Quicksort can be made to take quadratic time, and so can one comparison of long strings.
  private static final int MAX_QUICK_SORT_ELEMENTS = 1 << 12;
  private static final int MAX_QUICK_SORT_BYTES = 1 << 16;

  // Sorting numbers cannot be interrupted. So many take about a tenth of a second.
  private static final int MAX_SORTED_ELEMENTS = 1 << 20;
  private static final int HEAP_BYTES_PER_ELEMENT = 40;

  private TableLibrary() {}

  /** Takes the arguments of {@code table.concat}, with any indexes as numbers. */
  private static int reserveConcat(LuaStack stack) {
    if (stack.type(1) == LuaType.TABLE) {
      long gap = stack.type(2).isText() ? stack.view(2).limit() : 0;
      int first = stack.isTrue(3) ? (int) stack.number(3) : 1;
      long last = stack.isTrue(4) ? (long) stack.number(4) : stack.length(1);
      stack.reserve(bytesOfElements(stack, first, last, gap));
    }
    return 0;
  }

  private static int isQuickToSort(LuaStack stack) {
    long length = stack.type(1) == LuaType.TABLE ? stack.length(1) : 0;
    stack.push(
        length == 0
            || (length <= MAX_QUICK_SORT_ELEMENTS
                && !mayCompareByMetamethod(stack)
                && bytesOfElements(stack, 1, length, 0) <= MAX_QUICK_SORT_BYTES));
    return 1;
  }

  /** The first element tells, because a sort fails as soon as it meets one of another kind. */
  private static boolean mayCompareByMetamethod(LuaStack stack) {
    boolean hasMetatable =
        stack.pushElement(1, 1) == LuaType.TABLE && LuaMemory.hasMetatable(stack.table(-1));
    stack.pop(1);
    return hasMetatable;
  }

  /** About the bytes of text in some elements of the first argument, with a gap after each. */
  private static long bytesOfElements(LuaStack stack, int first, long last, long gap) {
    long table = stack.table(1);
    long bytes = 0;
    long index = first;
    if (first > 0) {
      for (long end = Math.min(last, LuaMemory.arraySlots(table)); index <= end; index++) {
        bytes += gap + bytesOf(LuaMemory.arraySlot(table, (int) index - 1), NUMBER_BYTES);
      }
      stack.spend(index - first);
    }
    for (; index <= last; index++) {
      stack.step();
      LuaType type = stack.pushElement(1, (int) index);
      bytes += gap + (type == LuaType.STRING ? stack.stringLength(-1) : NUMBER_BYTES);
      stack.pop(1);
      if (type == LuaType.NIL) {
        break; // The range may be billions long, and Lua fails here.
      }
    }
    return bytes;
  }

  /**
   * The most bytes that indexing a table can give. There is no result if it has a metatable, or
   * more slots than the second argument.
   */
  private static int longestValue(LuaStack stack) {
    long table = stack.table(1);
    int slots = LuaMemory.arraySlots(table);
    int nodes = LuaMemory.nodes(table);
    if (LuaMemory.hasMetatable(table) || slots + nodes > stack.number(2)) {
      return 0;
    }
    long longest = 0;
    for (int i = 0; i < slots + nodes; i++) {
      long value =
          i < slots ? LuaMemory.arraySlot(table, i) : LuaMemory.nodeValue(table, i - slots);
      longest = Math.max(longest, bytesOf(value, MAX_NUMBER_BYTES));
    }
    stack.spend(slots + nodes);
    stack.push((double) longest);
    return 1;
  }

  private static long bytesOf(long slot, int unlessString) {
    return LuaMemory.type(slot) == Lua51Consts.LUA_TSTRING
        ? LuaMemory.stringLength(LuaMemory.object(slot))
        : unlessString;
  }

  /**
   * Sorts an array in O(n log n), and tells whether it could. It must hold only strings, or only
   * numbers that are the same if they are equal, so that every algorithm gives Lua's result.
   */
  private static int sort(LuaStack stack) {
    long length = stack.length(1);
    long table = stack.table(1);
    int type =
        length > 0
                && length <= Math.min(LuaMemory.arraySlots(table), MAX_SORTED_ELEMENTS)
                && stack.mayCopy(length * HEAP_BYTES_PER_ELEMENT)
            ? sortableType(table, (int) length)
            : Lua51Consts.LUA_TNONE;
    if (type == Lua51Consts.LUA_TNUMBER) {
      sortNumbers(table, (int) length);
    } else if (type == Lua51Consts.LUA_TSTRING) {
      sortStrings(stack, table, (int) length);
    }
    stack.poll();
    stack.push(type == Lua51Consts.LUA_TNUMBER || type == Lua51Consts.LUA_TSTRING);
    return 1;
  }

  private static int sortableType(long table, int length) {
    int type = LuaMemory.type(LuaMemory.arraySlot(table, 0));
    for (int i = 0; i < length; i++) {
      long slot = LuaMemory.arraySlot(table, i);
      double number = type == Lua51Consts.LUA_TNUMBER ? LuaMemory.number(slot) : 0;
      if (LuaMemory.type(slot) != type
          || Double.isNaN(number)
          || Double.compare(number, -0.0) == 0) {
        return Lua51Consts.LUA_TNONE;
      }
    }
    return type;
  }

  private static void sortNumbers(long table, int length) {
    double[] numbers = new double[length];
    Arrays.setAll(numbers, i -> LuaMemory.number(LuaMemory.arraySlot(table, i)));
    Arrays.sort(numbers);
    for (int i = 0; i < length; i++) {
      LuaMemory.set(
          LuaMemory.arraySlot(table, i),
          Lua51Consts.LUA_TNUMBER,
          Double.doubleToRawLongBits(numbers[i]));
    }
  }

  /** The table keeps the same strings, so the collector need not be told. */
  private static void sortStrings(LuaStack stack, long table, int length) {
    Long[] strings = new Long[length];
    Arrays.setAll(strings, i -> LuaMemory.object(LuaMemory.arraySlot(table, i)));
    Arrays.sort(strings, (left, right) -> compare(stack, left, right));
    for (int i = 0; i < length; i++) {
      LuaMemory.set(LuaMemory.arraySlot(table, i), Lua51Consts.LUA_TSTRING, strings[i]);
    }
  }

  private static int compare(LuaStack stack, long left, long right) {
    long common = Math.min(LuaMemory.stringLength(left), LuaMemory.stringLength(right));
    long same = 0;
    int order = 0;
    for (; order == 0 && same < common; same++) {
      order =
          Byte.compareUnsigned(
              AddressSpace.getByte(LuaMemory.stringBytes(left) + same),
              AddressSpace.getByte(LuaMemory.stringBytes(right) + same));
    }
    stack.spend(same + 1);
    return order != 0
        ? order
        : Long.compare(LuaMemory.stringLength(left), LuaMemory.stringLength(right));
  }
}
