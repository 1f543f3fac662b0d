package io.roostkv.server.script.lua;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.IntBuffer;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/**
 * Reads what {@code string.dump} gives for a chunk that Lua 5.1 has just compiled on this machine.
 *
 * <p>Layout: a header, and the main function. A function is its source's name, two line numbers,
 * four bytes, and then six counted lists: instructions, constants, inner functions, line numbers,
 * local variables and upvalues. An instruction has its opcode in bits 0 to 5, its operand A in bits
 * 6 to 13, C in bits 14 to 22, and B in bits 23 to 31. Some have one wide operand in place of B and
 * C. A concatenation joins the registers from B to C.
 */
final class Bytecode {
  private static final int HEADER_BYTES = 12;
  private static final int SIZE_WIDTH_AT = 8;
  private static final int OPCODE_MASK = 0x3f;
  private static final int GET_GLOBAL = 5;
  private static final int CONCAT = 21;
  private static final int JUMP = 22;
  private static final int TEST = 26;
  private static final int CALL = 28;
  private static final int GENERIC_FOR = 33;
  private static final int SET_LIST = 34;
  private static final int A_SHIFT = 6;
  private static final int A_MASK = 0xff;
  private static final int JUMP_BIAS = (1 << 17) - 1;
  private static final int C_SHIFT = 14;
  private static final int B_SHIFT = 23;
  private static final int OPERAND_MASK = 0x1ff;

  // Their iterators never call a script's code.
  private static final Set<ByteBuffer> PLAIN_LOOPS =
      Set.of(US_ASCII.encode("pairs\0"), US_ASCII.encode("ipairs\0"));

  private final ByteBuffer in;
  private final int sizeWidth;
  private int mostOperands;
  private boolean mayHaveOwnIterator;

  Bytecode(ByteBuffer dump) {
    in = dump.order(ByteOrder.nativeOrder()).position(HEADER_BYTES);
    sizeWidth = dump.get(SIZE_WIDTH_AT);
    readFunction();
  }

  /** The number of operands in the chunk's longest concatenation, or 0 if it has none. */
  int mostOperands() {
    return mostOperands;
  }

  /** False only if each {@code for ... in} is over a call of the global pairs or ipairs. */
  boolean mayHaveOwnIterator() {
    return mayHaveOwnIterator;
  }

  private void readFunction() {
    skipString();
    skip(3 * Integer.BYTES);
    int length = in.getInt();
    IntBuffer code = in.asIntBuffer().limit(length);
    skip(length * Integer.BYTES);
    var plainNames = new BitSet();
    for (int constant = 0, count = in.getInt(); constant < count; constant++) {
      plainNames.set(constant, readConstant());
    }
    examine(code, plainNames);
    readList(this::readFunction);
    skip(in.getInt() * Integer.BYTES);
    readList(
        () -> {
          skipString();
          skip(2 * Integer.BYTES);
        });
    readList(this::skipString);
  }

  private void readList(Runnable element) {
    for (int left = in.getInt(); left > 0; left--) {
      element.run();
    }
  }

  private void examine(IntBuffer code, BitSet plainNames) {
    // By the target of a jump, the first instruction that jumps there.
    var jumps = new HashMap<Integer, Integer>();
    for (int at = 0; at < code.limit(); at++) {
      int instruction = code.get(at);
      switch (opcode(instruction)) {
        case CONCAT ->
            mostOperands =
                Math.max(mostOperands, operandC(instruction) - (instruction >>> B_SHIFT) + 1);
        case JUMP -> jumps.putIfAbsent(target(code, at), at);
        // The jump back follows it. Before the body comes a jump to here, and before that the call.
        case GENERIC_FOR ->
            mayHaveOwnIterator |=
                !isCallOf(plainNames, code, target(code, at + 1) - 2, operandA(instruction), jumps);
        // With no C, the next word is a number and not an instruction.
        case SET_LIST -> at += operandC(instruction) == 0 ? 1 : 0;
        default -> {}
      }
    }
  }

  /**
   * Whether an instruction calls one of these globals, in {@code register}, however it is reached.
   * Arguments are worked out in higher registers, so the search goes back to one that is not.
   */
  private static boolean isCallOf(
      BitSet names, IntBuffer code, int call, int register, Map<Integer, Integer> jumps) {
    if (call < 0 || opcode(code.get(call)) != CALL || operandA(code.get(call)) != register) {
      return false;
    }
    int firstJump = jumps.getOrDefault(call + 1, call);
    for (int at = call - 1; at >= 0; at--) {
      firstJump = Math.min(firstJump, jumps.getOrDefault(at + 1, call));
      int instruction = code.get(at);
      boolean onlyBranches = opcode(instruction) >= JUMP && opcode(instruction) <= TEST;
      if (!onlyBranches && operandA(instruction) <= register) {
        return opcode(instruction) == GET_GLOBAL
            && operandA(instruction) == register
            && names.get(instruction >>> C_SHIFT)
            && firstJump > at;
      }
    }
    return false;
  }

  private static int opcode(int instruction) {
    return instruction & OPCODE_MASK;
  }

  private static int operandA(int instruction) {
    return (instruction >>> A_SHIFT) & A_MASK;
  }

  private static int operandC(int instruction) {
    return (instruction >>> C_SHIFT) & OPERAND_MASK;
  }

  private static int target(IntBuffer code, int jump) {
    return jump + 1 + (code.get(jump) >>> C_SHIFT) - JUMP_BIAS;
  }

  /** Tells whether the next constant is one of {@link #PLAIN_LOOPS}. */
  private boolean readConstant() {
    switch (LuaType.of(in.get())) {
      case BOOLEAN -> skip(1);
      case NUMBER -> skip(Double.BYTES);
      case STRING -> {
        int start = in.position() + sizeWidth;
        skipString();
        return PLAIN_LOOPS.contains(in.slice(start, in.position() - start));
      }
      default -> {}
    }
    return false;
  }

  private void skipString() {
    skip(sizeWidth == Long.BYTES ? (int) in.getLong() : in.getInt());
  }

  private void skip(int bytes) {
    in.position(in.position() + bytes);
  }
}
