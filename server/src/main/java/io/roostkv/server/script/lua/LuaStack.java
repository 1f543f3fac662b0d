package io.roostkv.server.script.lua;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * The stack of one Lua thread. Indexes count from 1, or back from -1.
 *
 * <p>Lua raises an error by unwinding the native stack, which ends the process if that meets a Java
 * frame. So this class offers only operations that cannot raise one: it calls no metamethod, and
 * checks keys, stack space and memory first.
 */
public final class LuaStack {
  private static final int TABLE_BYTES = 64;
  private static final int ELEMENT_BYTES = 40;
  private static final int MAX_TEXT_BYTES =
      (int) Math.min(Runtime.getRuntime().maxMemory() / 32, 1 << 30);
  private static final int SPARE_SLOTS = 8;
  private static final byte[] LITERAL_START = "return\"".getBytes(US_ASCII);

  // Work is counted in bytes read or written. Crossing into Lua for a value costs about this many.
  private static final int WORK_PER_VALUE = 64;
  private static final int WORK_PER_POLL = 1 << 16;

  private final Lua51Natives c;
  private final long thread;
  private final int registry;
  private final LuaHeap heap;
  private final ByteBuffer source;
  private final Runnable poll;
  private long workSincePoll;

  /** {@code source} is a direct buffer through which text reaches the compiler. */
  LuaStack(Lua51Natives c, long thread, LuaHeap heap, ByteBuffer source, Runnable poll) {
    this.c = c;
    this.thread = thread;
    this.registry = c.getRegistryIndex();
    this.heap = heap;
    this.source = source;
    this.poll = poll;
  }

  /**
   * Counts work on so many bytes, and now and then lets the script be stopped. Lua's hook does not
   * run while Java does, so every loop whose length a script can choose has to call this.
   *
   * @throws LuaError if it has to stop
   */
  public void spend(long bytes) {
    workSincePoll += bytes;
    if (workSincePoll >= WORK_PER_POLL) {
      workSincePoll = 0;
      poll.run();
    }
  }

  /** Like {@link #spend}, for one value. */
  public void step() {
    spend(WORK_PER_VALUE);
  }

  public int size() {
    return c.lua_gettop(thread);
  }

  public void truncate(int size) {
    c.lua_settop(thread, size);
  }

  public void pop(int count) {
    c.lua_pop(thread, count);
  }

  /** Makes room for one more level of a nested value, and tells whether there is any. */
  public boolean deepen() {
    return c.lua_checkstack(thread, SPARE_SLOTS) != 0;
  }

  public LuaType type(int index) {
    return LuaType.of(c.lua_type(thread, index));
  }

  public boolean isTrue(int index) {
    return c.lua_toboolean(thread, index) != 0;
  }

  /** Whether it is a number, or a string that spells one. */
  public boolean isNumeric(int index) {
    return c.lua_isnumber(thread, index) != 0;
  }

  public double number(int index) {
    return c.lua_tonumber(thread, index);
  }

  /**
   * A string's own memory, valid while it is on the stack. A number is first replaced by its text.
   */
  public ByteBuffer view(int index) {
    return (ByteBuffer) c.luaJ_todirectbuffer(thread, index);
  }

  /**
   * A string with a character for each byte, cut short at a 32nd of the heap. It is for names and
   * messages.
   */
  public String text(int index) {
    ByteBuffer view = view(index);
    byte[] bytes = new byte[Math.min(view.limit(), MAX_TEXT_BYTES)];
    view.get(bytes);
    return new String(bytes, ISO_8859_1);
  }

  /** Whether {@link #text} gives all of a string. */
  public boolean fitsText(int index) {
    return view(index).limit() <= MAX_TEXT_BYTES;
  }

  public void pushNil() {
    c.lua_pushnil(thread);
  }

  /** Pushes what stands for JSON's null. */
  void pushNull() {
    c.lua_pushlightuserdata(thread, 0);
  }

  public void push(boolean value) {
    c.lua_pushboolean(thread, value ? 1 : 0);
  }

  public void push(double value) {
    c.lua_pushnumber(thread, value);
  }

  public void push(String text) {
    push(text.getBytes(ISO_8859_1));
  }

  public void push(byte[] bytes) {
    push(bytes, 0, bytes.length);
  }

  public void push(byte[] bytes, int offset, int length) {
    reserve(ELEMENT_BYTES + (long) length);
    spend(length);
    int plain = 0;
    while (plain < length && bytes[offset + plain] > 0) {
      plain++;
    }
    if (plain == length && length <= source.capacity()) {
      c.lua_pushstring(thread, new String(bytes, offset, length, ISO_8859_1));
    } else {
      pushLiterals(ByteBuffer.wrap(bytes), offset, offset + length);
    }
  }

  public void push(ByteBuffer bytes, int offset, int length) {
    if (bytes.hasArray()) {
      push(bytes.array(), bytes.arrayOffset() + offset, length);
      return;
    } else if (length > source.capacity()) {
      reserve(ELEMENT_BYTES + (long) length);
      spend(length);
      pushLiterals(bytes, offset, offset + length);
      return;
    }
    byte[] copy = new byte[length];
    bytes.get(offset, copy);
    push(copy);
  }

  /** Moves the value on top below so many others. */
  void moveDown(int places) {
    c.lua_insert(thread, -1 - places);
  }

  public void pushCopy(int index) {
    c.lua_pushvalue(thread, index);
  }

  /** Pushes a table with room for so many elements. */
  public void pushTable(int elements) {
    reserve(TABLE_BYTES + (long) ELEMENT_BYTES * elements);
    c.lua_createtable(thread, elements, 0);
  }

  /** Replaces the value on top by a table that has it as its only field. */
  public void wrapIn(String field) {
    pushTable(0);
    c.lua_insert(thread, -2);
    setField(-2, field);
  }

  /** Pushes a table's element, and gives its type. */
  public LuaType pushElement(int table, int index) {
    c.lua_rawgeti(thread, table, index);
    return type(-1);
  }

  /** Pushes the field of a table, whose {@code name} is ASCII, and gives its type. */
  public LuaType pushField(int table, String name) {
    c.lua_pushstring(thread, name);
    c.lua_rawget(thread, table < 0 ? table - 1 : table);
    return type(-1);
  }

  /** Pops a value into a table's element. */
  public void setElement(int table, int index) {
    reserve(ELEMENT_BYTES);
    c.lua_rawseti(thread, table, index);
  }

  /** Pops a value into the field of a table, whose {@code name} is ASCII. */
  public void setField(int table, String name) {
    c.lua_pushstring(thread, name);
    c.lua_insert(thread, -2);
    c.lua_rawset(thread, table < 0 ? table - 1 : table);
  }

  /** Pops a value and the key below it into the table below those. */
  public void setPair() {
    LuaType key = type(-2);
    if (key == LuaType.NIL || (key == LuaType.NUMBER && Double.isNaN(number(-2)))) {
      throw new LuaError("table index is " + (key == LuaType.NIL ? "nil" : "NaN"));
    }
    reserve(ELEMENT_BYTES);
    c.lua_rawset(thread, -3);
  }

  /**
   * Runs {@code visitor} with each key of a table, and above it its value, on top of the stack.
   * They are copies, which it may convert but must leave there.
   */
  public void forEachPair(int table, Runnable visitor) {
    int absolute = table < 0 ? size() + 1 + table : table;
    pushNil();
    while (c.lua_next(thread, absolute) != 0) {
      pushCopy(-2);
      pushCopy(-2);
      visitor.run();
      pop(3);
    }
  }

  public int countPairs(int table) {
    int[] count = {0};
    forEachPair(table, () -> count[0]++);
    return count[0];
  }

  /** What Lua's operator # gives for a table. */
  long length(int table) {
    return c.lua_objlen(thread, table);
  }

  /** Pops a table, which becomes the metatable of the table at {@code index}. */
  void setMetatable(int index) {
    c.lua_setmetatable(thread, index);
  }

  /** Whether a value's metatable has a field, whose {@code name} is ASCII, that counts as true. */
  boolean isMarked(int index, String name) {
    if (c.luaL_getmetafield(thread, index, name) == 0) {
      return false;
    }
    boolean marked = isTrue(-1);
    pop(1);
    return marked;
  }

  /** Pops a value, keeps it from the collector, and returns a reference to it. */
  public int retain() {
    return c.luaL_ref(thread, registry);
  }

  public void pushRetained(int reference) {
    c.lua_rawgeti(thread, registry, reference);
  }

  public void release(int reference) {
    c.luaL_unref(thread, registry, reference);
  }

  /** Refuses an allocation in Lua that would pass the limit. */
  void reserve(long bytes) {
    heap.reserve(thread, bytes);
  }

  void checkMemory() {
    heap.check(thread);
  }

  public boolean mayCopy(long bytes) {
    return heap.mayCopy(bytes);
  }

  /**
   * Records that {@code error} comes from a limit that Redis does not have, and returns it. A
   * replayed script that meets such a limit fails the replay, even if it catches the error.
   */
  public LuaError atLimit(LuaError error) {
    return heap.atLimit(error);
  }

  LuaHeap heap() {
    return heap;
  }

  /** Pushes a compiled chunk, or throws the compiler's error. */
  void compile(byte[] text, int offset, String name) {
    int length = text.length - offset;
    ByteBuffer buffer = length <= source.capacity() ? source : ByteBuffer.allocateDirect(length);
    compile(buffer.clear().put(text, offset, length), name);
  }

  /**
   * Calls the function below its arguments. If that fails, the error is the one result.
   *
   * @param handler the index of the function that sees an error first, or 0
   */
  boolean call(int arguments, int results, int handler) {
    return c.lua_pcall(thread, arguments, results, handler) == 0;
  }

  /**
   * Like {@link #call(int, int, int)}, for code of our own, which fails only if the script has used
   * up the stack or has to stop.
   */
  void call(int arguments, int results) {
    if (!call(arguments, results, 0)) {
      throw type(-1) == LuaType.TABLE && pushField(-1, "err").isText()
          ? LuaError.reply(text(-1))
          : new LuaError(type(-1).isText() ? text(-1) : "stack overflow");
    }
  }

  private void compile(ByteBuffer text, String name) {
    if (c.luaJ_loadbuffer(thread, text, text.position(), name) != 0) {
      throw new LuaError(text(-1));
    }
  }

  /**
   * JNI passes strings as a kind of UTF-8, so other bytes than ASCII have to come in as source
   * text. So do long strings, which then need no second copy on the heap.
   */
  private void pushLiterals(ByteBuffer bytes, int from, int to) {
    int pieces = 0;
    for (; from < to; pieces++) {
      if (!deepen()) {
        throw heap.full();
      }
      source.clear().put(LITERAL_START);
      for (; from < to && source.remaining() > 2; from++) {
        byte next = bytes.get(from);
        if (next == '"' || next == '\\' || next == '\n' || next == '\r') {
          source.put((byte) '\\');
        }
        source.put(next == '\n' ? (byte) 'n' : next == '\r' ? (byte) 'r' : next);
      }
      compile(source.put((byte) '"'), "=sandbox");
      call(0, 1);
    }
    c.lua_concat(thread, pieces);
  }
}
