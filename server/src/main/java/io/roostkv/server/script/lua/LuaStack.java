package io.roostkv.server.script.lua;

import static io.roostkv.server.script.lua.LuaMemory.SLOT_BYTES;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.sun.jna.Memory;
import java.nio.ByteBuffer;
import party.iroiro.luajava.lua51.Lua51Consts;
import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * The stack of one Lua thread. Indexes count from 1, or back from -1.
 *
 * <p>Lua raises an error by unwinding the native stack, which ends the process if that meets a Java
 * frame. So this class offers only operations that cannot raise one: it calls no metamethod, and
 * checks keys, stack space and memory first.
 *
 * <p>Whatever does not allocate is done in {@link LuaMemory Lua's memory}, without a native call.
 */
public final class LuaStack {
  private static final int TABLE_BYTES = 64;
  private static final int ELEMENT_BYTES = 40;
  private static final int MAX_TEXT_BYTES =
      (int) Math.min(Runtime.getRuntime().maxMemory() / 32, 1 << 30);
  private static final int SPARE_SLOTS = 8;
  private static final int MAX_SLOTS = 8000;
  private static final long NO_SLOT = 0;

  // Work is counted in bytes read or written. A value costs about this many.
  private static final int WORK_PER_VALUE = 64;
  private static final int WORK_PER_POLL = 1 << 16;

  private final Lua51Natives c;
  private final long thread;

  private final LuaHeap heap;
  private final StagingArea staging;
  private final Runnable poll;
  private long workSincePoll;

  LuaStack(Lua51Natives c, long thread, LuaHeap heap, StagingArea staging, Runnable poll) {
    this.c = c;
    this.thread = AddressSpace.addressOf(thread);
    this.heap = heap;
    this.staging = staging;
    this.poll = poll;
  }

  /** The stack of another thread of the same state. */
  LuaStack of(long other) {
    return new LuaStack(c, other, heap, staging, poll);
  }

  long thread() {
    return thread;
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

  /** Lets the script be stopped now. */
  void poll() {
    spend(WORK_PER_POLL);
  }

  /** Like {@link #spend}, for one value. */
  public void step() {
    spend(WORK_PER_VALUE);
  }

  public int size() {
    return (int) (LuaMemory.top(thread) - LuaMemory.base(thread)) / SLOT_BYTES;
  }

  public void truncate(int size) {
    for (int missing = size - size(); missing > 0; missing--) {
      pushNil();
    }
    LuaMemory.setTop(thread, LuaMemory.base(thread) + (long) size * SLOT_BYTES);
  }

  public void pop(int count) {
    assert count <= size();
    LuaMemory.setTop(thread, LuaMemory.top(thread) - (long) count * SLOT_BYTES);
  }

  /** Makes room for one more level of a nested value, and tells whether there is any. */
  public boolean deepen() {
    long needed = LuaMemory.top(thread) + (long) SPARE_SLOTS * SLOT_BYTES;
    return (needed <= LuaMemory.limit(thread) && size() + SPARE_SLOTS <= MAX_SLOTS)
        || c.lua_checkstack(thread, SPARE_SLOTS) != 0;
  }

  public LuaType type(int index) {
    long slot = slot(index);
    return slot == NO_SLOT ? LuaType.NONE : LuaType.of(LuaMemory.type(slot));
  }

  public boolean isTrue(int index) {
    LuaType type = type(index);
    return type == LuaType.BOOLEAN ? LuaMemory.truth(slot(index)) : !type.isAbsent();
  }

  /** Whether it is a number, or a string that spells one. */
  public boolean isNumeric(int index) {
    return type(index) == LuaType.NUMBER || c.lua_isnumber(thread, index) != 0;
  }

  public double number(int index) {
    long slot = slot(index);
    return holds(slot, Lua51Consts.LUA_TNUMBER)
        ? LuaMemory.number(slot)
        : c.lua_tonumber(thread, index);
  }

  /** The number at an index, or NaN for any other value. */
  double numberOrNan(int index) {
    long slot = slot(index);
    return holds(slot, Lua51Consts.LUA_TNUMBER) ? LuaMemory.number(slot) : Double.NaN;
  }

  /** The length of a string, which must be one. */
  public long stringLength(int index) {
    return LuaMemory.stringLength(object(index, Lua51Consts.LUA_TSTRING));
  }

  /** Copies a string, which must be one of less than a GiB. */
  public void copyString(int index, byte[] target, int offset) {
    long string = object(index, Lua51Consts.LUA_TSTRING);
    AddressSpace.getBytes(
        LuaMemory.stringBytes(string), target, offset, (int) LuaMemory.stringLength(string));
  }

  /**
   * A string's own memory, valid while it is on the stack. A number is first replaced by its text.
   */
  public ByteBuffer view(int index) {
    long slot = slot(index);
    if (holds(slot, Lua51Consts.LUA_TSTRING)) {
      long string = LuaMemory.object(slot);
      long length = LuaMemory.stringLength(string);
      if (length <= AddressSpace.MAX_SPAN_BYTES) {
        return AddressSpace.view(LuaMemory.stringBytes(string), (int) length);
      }
    }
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
    pushSlot(Lua51Consts.LUA_TNIL, 0);
  }

  /** Pushes what stands for JSON's null. */
  void pushNull() {
    pushSlot(Lua51Consts.LUA_TLIGHTUSERDATA, 0);
  }

  public void push(boolean value) {
    pushSlot(Lua51Consts.LUA_TBOOLEAN, value ? 1 : 0);
  }

  public void push(double value) {
    pushSlot(Lua51Consts.LUA_TNUMBER, Double.doubleToRawLongBits(value));
  }

  public void push(String text) {
    push(text.getBytes(ISO_8859_1));
  }

  public void push(byte[] bytes) {
    push(bytes, 0, bytes.length);
  }

  public void push(byte[] bytes, int offset, int length) {
    if (length > StagingArea.CAPACITY_BYTES) {
      push(ByteBuffer.wrap(bytes), offset, length);
      return;
    }
    reserve(ELEMENT_BYTES + (long) length);
    spend(length);
    staging.contents().put(0, bytes, offset, length);
    pushStaged(length);
    checkCollisions();
  }

  public void push(ByteBuffer bytes, int offset, int length) {
    reserve(ELEMENT_BYTES + (long) length);
    spend(length);
    int pieces = 0;
    for (int left = length; left > 0 || pieces == 0; pieces++) {
      if (pieces > 0 && !deepen()) {
        throw heap.full();
      }
      int piece = Math.min(left, StagingArea.CAPACITY_BYTES);
      staging.contents().put(0, bytes, offset + length - left, piece);
      pushStaged(piece);
      left -= piece;
    }
    if (pieces > 1) {
      c.lua_concat(thread, pieces);
    }
    checkCollisions();
  }

  /** Moves the value on top below so many others. */
  void moveDown(int places) {
    c.lua_insert(thread, -1 - places);
  }

  public void pushCopy(int index) {
    pushCopyOf(slot(index));
  }

  /** Pushes a table with room for so many elements. */
  public void pushTable(int elements) {
    reserve(TABLE_BYTES + (long) ELEMENT_BYTES * elements);
    c.lua_createtable(thread, elements, 0);
  }

  /** Replaces the value on top by a table that has it as its only field. */
  public void wrapIn(String field) {
    reserve(TABLE_BYTES + ELEMENT_BYTES);
    c.lua_createtable(thread, 0, 1);
    pushName(field);
    pushCopy(-3);
    c.lua_rawset(thread, -3);
    LuaMemory.copy(slot(-1), slot(-2));
    pop(1);
  }

  /** Pushes a table's element, and gives its type. */
  public LuaType pushElement(int table, int index) {
    long address = table(table);
    if (index > 0 && index <= LuaMemory.arraySlots(address)) {
      pushCopyOf(LuaMemory.arraySlot(address, index - 1));
    } else if (hasNodes(address)) {
      c.lua_rawgeti(thread, table, index);
    } else {
      pushNil();
    }
    return type(-1);
  }

  /** Pushes the field of a table, whose {@code name} is ASCII, and gives its type. */
  public LuaType pushField(int table, String name) {
    pushName(name);
    c.lua_rawget(thread, table < 0 ? table - 1 : table);
    return type(-1);
  }

  /** Pops a value into a table's element. */
  public void setElement(int table, int index) {
    reserve(ELEMENT_BYTES);
    long address = table(table);
    if (index > 0 && index <= LuaMemory.arraySlots(address) && !LuaMemory.needsBarrier(address)) {
      LuaMemory.copy(slot(-1), LuaMemory.arraySlot(address, index - 1));
      pop(1);
    } else {
      c.lua_rawseti(thread, table, index);
    }
  }

  /** Pops a value into the field of a table, whose {@code name} is ASCII. */
  public void setField(int table, String name) {
    pushName(name);
    pushCopy(-2);
    c.lua_rawset(thread, table < 0 ? table - 2 : table);
    pop(1);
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
   * They are copies, which it may convert but must leave there. The order is that of {@code next}.
   */
  public void forEachPair(int table, Runnable visitor) {
    long address = table(table);
    for (int i = 0; i < LuaMemory.arraySlots(address); i++) {
      long value = LuaMemory.arraySlot(address, i);
      if (!LuaMemory.isNil(value)) {
        push(i + 1);
        visit(value, visitor);
      }
    }
    for (int node = 0; node < LuaMemory.nodes(address); node++) {
      long value = LuaMemory.nodeValue(address, node);
      if (!LuaMemory.isNil(value)) {
        pushCopyOf(LuaMemory.nodeKey(address, node));
        visit(value, visitor);
      }
    }
  }

  public int countPairs(int table) {
    int[] count = {0};
    forEachPair(table, () -> count[0]++);
    return count[0];
  }

  /** Whether a table may have keys other than positive integers. */
  public boolean mayHaveFields(int table) {
    return hasNodes(table(table));
  }

  /** Whether a table has nothing but its array part to tell it from a new one. */
  boolean isPlainArray(int table) {
    long address = table(table);
    return !hasNodes(address) && !LuaMemory.hasMetatable(address);
  }

  /** The number of elements that a table's array part has room for. */
  int arraySlots(int table) {
    return LuaMemory.arraySlots(table(table));
  }

  /** Fills a table's array part with nil. */
  void clearArray(int table) {
    long address = table(table);
    for (int i = 0; i < LuaMemory.arraySlots(address); i++) {
      LuaMemory.set(LuaMemory.arraySlot(address, i), Lua51Consts.LUA_TNIL, 0);
    }
  }

  /** The address of a table. */
  long table(int index) {
    return object(index, Lua51Consts.LUA_TTABLE);
  }

  /** The address of a function. */
  long closure(int index) {
    return object(index, Lua51Consts.LUA_TFUNCTION);
  }

  /** Pushes a value from the stack of another thread of the same state. */
  void pushCopy(LuaStack other, int index) {
    pushCopyOf(other.slot(index));
  }

  /** What Lua's operator # gives for a table. */
  long length(int table) {
    return c.lua_objlen(thread, table);
  }

  /** Pops a table, which becomes the metatable of the table at {@code index}. */
  void setMetatable(int index) {
    c.lua_setmetatable(thread, index);
  }

  /** Whether a table's metatable has a field, whose {@code name} is ASCII, that counts as true. */
  boolean isMarked(int index, String name) {
    if (!LuaMemory.hasMetatable(table(index)) || c.luaL_getmetafield(thread, index, name) == 0) {
      return false;
    }
    boolean marked = isTrue(-1);
    pop(1);
    return marked;
  }

  /** Pops a value, keeps it from the collector, and returns a reference to it. */
  public int retain() {
    return c.luaL_ref(thread, Lua51Consts.LUA_REGISTRYINDEX);
  }

  public void pushRetained(int reference) {
    c.lua_rawgeti(thread, Lua51Consts.LUA_REGISTRYINDEX, reference);
  }

  public void release(int reference) {
    c.luaL_unref(thread, Lua51Consts.LUA_REGISTRYINDEX, reference);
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
    try (Memory large = length <= StagingArea.CAPACITY_BYTES ? null : new Memory(length)) {
      ByteBuffer buffer = large == null ? staging.contents() : large.getByteBuffer(0, length);
      if (c.luaJ_loadbuffer(thread, buffer.put(0, text, offset, length), length, name) != 0) {
        throw new LuaError(text(-1));
      }
    }
  }

  /** Calls the function below its arguments. If that fails, the error is the one result. */
  boolean tryCall(int arguments, int results) {
    return c.lua_pcall(thread, arguments, results, 0) == 0;
  }

  /**
   * Like {@link #tryCall}, for code of our own, which fails only if the script has used up the
   * stack or has to stop.
   */
  void call(int arguments, int results) {
    if (!tryCall(arguments, results)) {
      throw type(-1) == LuaType.TABLE && pushField(-1, "err").isText()
          ? LuaError.reply(text(-1))
          : new LuaError(type(-1).isText() ? text(-1) : "stack overflow");
    }
  }

  /** The slot at an index, or {@link #NO_SLOT} above the top. */
  private long slot(int index) {
    assert index != 0 && -index <= size();
    long top = LuaMemory.top(thread);
    if (index < 0) {
      return top + (long) index * SLOT_BYTES;
    }
    long slot = LuaMemory.base(thread) + (index - 1L) * SLOT_BYTES;
    return slot < top ? slot : NO_SLOT;
  }

  /** The type is always checked, since any other value would be taken for an address. */
  private long object(int index, int type) {
    long slot = slot(index);
    if (!holds(slot, type)) {
      throw new IllegalStateException("expected a " + LuaType.of(type) + ", not a " + type(index));
    }
    return LuaMemory.object(slot);
  }

  private static boolean holds(long slot, int type) {
    return slot != NO_SLOT && LuaMemory.type(slot) == type;
  }

  /** A field that has been set to nil counts, since {@code next} still knows its key. */
  private static boolean hasNodes(long table) {
    return LuaMemory.nodes(table) > 1 || !LuaMemory.isNil(LuaMemory.nodeKey(table, 0));
  }

  private void visit(long value, Runnable visitor) {
    pushCopyOf(value);
    visitor.run();
    pop(2);
  }

  private void pushSlot(int type, long payload) {
    long top = LuaMemory.top(thread);
    LuaMemory.set(top, type, payload);
    LuaMemory.setTop(thread, top + SLOT_BYTES);
  }

  private void pushCopyOf(long slot) {
    long top = LuaMemory.top(thread);
    LuaMemory.copy(slot, top);
    LuaMemory.setTop(thread, top + SLOT_BYTES);
  }

  /** Any string on top may be of a client's choosing. */
  private void checkCollisions() {
    heap.strings().check(thread, LuaMemory.object(slot(-1)));
  }

  /** Pushes a short string even when memory is full. */
  private void pushName(String name) {
    for (int i = 0; i < name.length(); i++) {
      staging.contents().put(i, (byte) name.charAt(i));
    }
    pushStaged(name.length());
  }

  private void pushStaged(int length) {
    if (length == 0) {
      // Joining an empty string to another would give that other one, instead of a copy.
      c.lua_concat(thread, 0);
      return;
    }
    pushSlot(Lua51Consts.LUA_TSTRING, staging.emptyString());
    pushSlot(Lua51Consts.LUA_TSTRING, staging.stringOf(length));
    c.lua_concat(thread, 2);
  }
}
