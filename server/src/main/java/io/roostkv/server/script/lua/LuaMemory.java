package io.roostkv.server.script.lua;

import static io.roostkv.server.script.lua.AddressSpace.getByte;
import static io.roostkv.server.script.lua.AddressSpace.getInt;
import static io.roostkv.server.script.lua.AddressSpace.getLong;
import static io.roostkv.server.script.lua.AddressSpace.getWord;
import static io.roostkv.server.script.lua.AddressSpace.putByte;
import static io.roostkv.server.script.lua.AddressSpace.putInt;
import static io.roostkv.server.script.lua.AddressSpace.putLong;
import static io.roostkv.server.script.lua.AddressSpace.putWord;

import com.sun.jna.Native;
import com.sun.jna.Platform;
import party.iroiro.luajava.lua51.Lua51Consts;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * The structures of Lua 5.1.5, read and written in place. Each is named by its address.
 *
 * <p>Through JNI it takes 10 ns to learn a value's type and over 100 to see a string, and a script
 * is made of little else. So only what allocates or runs code goes through the binding.
 *
 * <p>Layout: as C lays out {@code lobject.h} and {@code lstate.h}, with the field {@code readonly}
 * that our build of Lua has in a table. A header is a pointer, a type byte and a colour byte.
 *
 * <pre>
 * slot     8 bytes of number, truth or pointer; int type
 * string   header; byte; int hash; word length; the bytes
 * table    header; byte; int readonly; byte log2(nodes); metatable, array, nodes, 2 words;
 *          int array slots
 * node     slot value; slot key, whose padding may hold the start of a pointer
 * closure  header; 2 bytes; 2 words; C function
 * thread   header; byte status; top, base, global state, frame, 4 words, first frame; 2 ints;
 *          short C calls; short C calls when resumed
 * global   buckets of strings; int strings; int buckets; and more
 * frame    base, function's slot, limit of top; word; 2 ints
 * </pre>
 *
 * <p>The library's version is fixed, and {@link #verify} checks the layout as each state starts.
 */
final class LuaMemory {
  private static final int WORD = Native.POINTER_SIZE;

  /** Only 32-bit Linux on x86 aligns a double to less than its size. */
  static final int SLOT_BYTES = WORD == 4 && Platform.isIntel() && Platform.isLinux() ? 12 : 16;

  static final int STRING_HEADER_BYTES = 2 * WORD + 8;

  private static final int SLOT_TYPE = 8;
  private static final int HEADER_TYPE = WORD;
  private static final int HEADER_COLOUR = WORD + 1;
  private static final int BLACK = 1 << 2;
  private static final int STRING_HASH = WORD + 4;
  private static final int STRING_LENGTH = WORD + 8;
  private static final int TABLE_LOG_NODES = WORD + 8;
  private static final int TABLE_METATABLE = 2 * WORD + 8;
  private static final int TABLE_ARRAY = 3 * WORD + 8;
  private static final int TABLE_NODES = 4 * WORD + 8;
  private static final int TABLE_ARRAY_SLOTS = 7 * WORD + 8;
  private static final int NODE_BYTES = SLOT_BYTES + 2 * WORD + 8;
  private static final int CLOSURE_FUNCTION = 4 * WORD;
  private static final int THREAD_STATUS = WORD + 2;
  private static final int THREAD_TOP = 2 * WORD;
  private static final int THREAD_BASE = 3 * WORD;
  private static final int THREAD_GLOBAL = 4 * WORD;
  private static final int THREAD_FRAME = 5 * WORD;
  private static final int THREAD_FIRST_FRAME = 10 * WORD;
  private static final int THREAD_C_CALLS = 11 * WORD + 8;
  private static final int FRAME_FUNCTION = WORD;
  private static final int FRAME_LIMIT = 2 * WORD;
  private static final int FRAME_BYTES = 4 * WORD + 8;
  private static final int GLOBAL_STRING_BUCKETS = WORD + 4;
  private static final int GLOBAL_USED_BYTES = 13 * WORD + 16;

  private LuaMemory() {}

  static int type(long slot) {
    return getInt(slot + SLOT_TYPE);
  }

  static boolean isNil(long slot) {
    return type(slot) == Lua51Consts.LUA_TNIL;
  }

  static double number(long slot) {
    return Double.longBitsToDouble(getLong(slot));
  }

  static boolean truth(long slot) {
    return getInt(slot) != 0;
  }

  /** The string, table or closure in a slot. */
  static long object(long slot) {
    return getWord(slot);
  }

  /** Every platform of Lua's library is little-endian, so a narrower payload can be widened. */
  static void set(long slot, int type, long payload) {
    putLong(slot, payload);
    putInt(slot + SLOT_TYPE, type);
  }

  static void copy(long fromSlot, long toSlot) {
    set(toSlot, type(fromSlot), getLong(fromSlot));
  }

  static long stringLength(long string) {
    return getWord(string + STRING_LENGTH);
  }

  static long stringBytes(long string) {
    return string + STRING_HEADER_BYTES;
  }

  static int stringHash(long string) {
    return getInt(string + STRING_HASH);
  }

  /** The number of buckets in the table of all strings, which is a power of two. */
  static int stringBuckets(long thread) {
    return getInt(getWord(thread + THREAD_GLOBAL) + GLOBAL_STRING_BUCKETS);
  }

  /** How many strings, live or not, are in the bucket of a hash. */
  static int chainLength(long thread, int hash) {
    long buckets = getWord(getWord(thread + THREAD_GLOBAL));
    long bucket = buckets + (long) (hash & (stringBuckets(thread) - 1)) * WORD;
    int length = 0;
    for (long string = getWord(bucket); string != 0; string = getWord(string)) {
      length++;
    }
    return length;
  }

  /** Writes the header of a string outside Lua's heap. The collector ignores what is not white. */
  static void formatString(long string, int length) {
    putByte(string + HEADER_TYPE, Lua51Consts.LUA_TSTRING);
    putByte(string + HEADER_COLOUR, BLACK);
    putWord(string + STRING_LENGTH, length);
  }

  static int arraySlots(long table) {
    return getInt(table + TABLE_ARRAY_SLOTS);
  }

  /** The slot of the key {@code index + 1}. */
  static long arraySlot(long table, int index) {
    return getWord(table + TABLE_ARRAY) + (long) index * SLOT_BYTES;
  }

  static int nodes(long table) {
    return 1 << getByte(table + TABLE_LOG_NODES);
  }

  /** The slot of a node's value, which is nil if the node is free. */
  static long nodeValue(long table, int node) {
    return getWord(table + TABLE_NODES) + (long) node * NODE_BYTES;
  }

  static long nodeKey(long table, int node) {
    return nodeValue(table, node) + SLOT_BYTES;
  }

  static boolean hasMetatable(long table) {
    return getWord(table + TABLE_METATABLE) != 0;
  }

  /** Whether the collector has to be told of a write to this table. */
  static boolean needsBarrier(long table) {
    return (getByte(table + HEADER_COLOUR) & BLACK) != 0;
  }

  static long cFunction(long closure) {
    return getWord(closure + CLOSURE_FUNCTION);
  }

  static void setCFunction(long closure, long function) {
    putWord(closure + CLOSURE_FUNCTION, function);
  }

  /** The first free slot of a thread's stack. The stack may move whenever Lua allocates. */
  static long top(long thread) {
    return getWord(thread + THREAD_TOP);
  }

  static void setTop(long thread, long slot) {
    putWord(thread + THREAD_TOP, slot);
  }

  /** The slot of the present function's first argument. */
  static long base(long thread) {
    return getWord(thread + THREAD_BASE);
  }

  /** The end of the slots that the present function may use. */
  static long limit(long thread) {
    return getWord(getWord(thread + THREAD_FRAME) + FRAME_LIMIT);
  }

  static long calledClosure(long thread) {
    return object(getWord(getWord(thread + THREAD_FRAME) + FRAME_FUNCTION));
  }

  /** Whether a thread has fewer nested calls than so many in all, and so many through C. */
  static boolean isShallowerThan(long thread, int calls, int cCalls) {
    return (short) getInt(thread + THREAD_C_CALLS) < cCalls
        && getWord(thread + THREAD_FRAME) - getWord(thread + THREAD_FIRST_FRAME)
            < (long) calls * FRAME_BYTES;
  }

  /** Whether no function in C stands between a running thread and the call that has resumed it. */
  static boolean canYield(long thread) {
    int counts = getInt(thread + THREAD_C_CALLS);
    return (short) counts <= (short) (counts >>> Short.SIZE);
  }

  static void setSuspended(long thread, boolean suspended) {
    putByte(thread + THREAD_STATUS, suspended ? Lua51Consts.LUA_YIELD : 0);
  }

  static long usedBytes(long thread) {
    return getWord(getWord(thread + THREAD_GLOBAL) + GLOBAL_USED_BYTES);
  }

  /**
   * Has Lua build a table, and reads it back. No pointer is followed before what surrounds it has
   * been found right.
   *
   * @throws LinkageError if the library has another layout
   */
  static void verify(Lua51Natives c, long thread) {
    c.lua_settop(thread, 0);
    c.luaL_dostring(thread, "return 0.5, {1, 2, 3, [true] = 'text', [false] = 'text'}");
    boolean agrees =
        top(thread) - base(thread) == 2L * SLOT_BYTES
            && number(base(thread)) == 0.5
            && type(base(thread) + SLOT_BYTES) == Lua51Consts.LUA_TTABLE
            && usedBytes(thread) >> 10 == c.lua_gc(thread, Lua51Consts.LUA_GCCOUNT, 0)
            && isSample(object(base(thread) + SLOT_BYTES))
            && Integer.bitCount(stringBuckets(thread)) == 1
            && chainLength(
                    thread, stringHash(object(nodeValue(object(base(thread) + SLOT_BYTES), 1))))
                > 0;
    c.lua_settop(thread, 0);
    if (!agrees) {
      throw new LinkageError("Lua's native library is not the build that Roost comes with");
    }
  }

  private static boolean isSample(long table) {
    return arraySlots(table) == 3
        && nodes(table) == 2
        && !hasMetatable(table)
        && number(arraySlot(table, 2)) == 3
        && type(nodeKey(table, 1)) == Lua51Consts.LUA_TBOOLEAN
        && type(nodeValue(table, 1)) == Lua51Consts.LUA_TSTRING
        && stringLength(object(nodeValue(table, 1))) == "text".length()
        && getByte(stringBytes(object(nodeValue(table, 1))) + 1) == 'e';
  }
}
