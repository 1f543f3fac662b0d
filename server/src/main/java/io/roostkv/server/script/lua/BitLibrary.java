package io.roostkv.server.script.lua;

import java.util.HexFormat;
import java.util.Map;
import java.util.function.IntBinaryOperator;
import java.util.function.IntUnaryOperator;
import java.util.function.ToIntFunction;

/** {@code bit}: operations on 32-bit integers, as in Lua BitOp. */
final class BitLibrary {
  static final Map<String, Object> FUNCTIONS =
      Map.ofEntries(
          unary("tobit", bits -> bits),
          unary("bnot", bits -> ~bits),
          unary("bswap", Integer::reverseBytes),
          folding("band", (a, b) -> a & b),
          folding("bor", (a, b) -> a | b),
          folding("bxor", (a, b) -> a ^ b),
          binary("lshift", (bits, by) -> bits << by),
          binary("rshift", (bits, by) -> bits >>> by),
          binary("arshift", (bits, by) -> bits >> by),
          binary("rol", Integer::rotateLeft),
          binary("ror", Integer::rotateRight),
          Map.entry("tohex", (LuaFunction) BitLibrary::toHex));

  // Adding this rounds a number, and leaves the integer in the low bits of the double.
  private static final double ROUNDER = 0x1.8p52;
  private static final int HEX_DIGITS = 8;

  private BitLibrary() {}

  private static Map.Entry<String, LuaFunction> unary(String name, IntUnaryOperator operation) {
    return function(name, given -> operation.applyAsInt(bits(given, 1)));
  }

  private static Map.Entry<String, LuaFunction> binary(String name, IntBinaryOperator operation) {
    return function(name, given -> operation.applyAsInt(bits(given, 1), bits(given, 2)));
  }

  private static Map.Entry<String, LuaFunction> folding(String name, IntBinaryOperator operation) {
    return function(
        name,
        given -> {
          int result = bits(given, 1);
          for (int i = 2, count = given.stack().size(); i <= count; i++) {
            result = operation.applyAsInt(result, bits(given, i));
          }
          return result;
        });
  }

  private static Map.Entry<String, LuaFunction> function(
      String name, ToIntFunction<Parameters> body) {
    return Map.entry(
        name,
        stack -> {
          stack.push(body.applyAsInt(new Parameters(stack, name)));
          return 1;
        });
  }

  /** A negative width asks for capitals. */
  private static int toHex(LuaStack stack) {
    var given = new Parameters(stack, "tohex");
    int bits = bits(given, 1);
    long width = stack.size() < 2 ? HEX_DIGITS : bits(given, 2);
    String digits = (width < 0 ? HexFormat.of().withUpperCase() : HexFormat.of()).toHexDigits(bits);
    stack.push(digits.substring(HEX_DIGITS - (int) Math.min(Math.abs(width), HEX_DIGITS)));
    return 1;
  }

  private static int bits(Parameters given, int index) {
    return (int) Double.doubleToRawLongBits(given.number(index) + ROUNDER);
  }
}
