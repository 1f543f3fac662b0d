package io.roostkv.server.type.array;

import java.util.BitSet;
import java.util.Map;

/** The sets of bytes that regular expressions name, as they are in the C locale. */
final class ByteClasses {
  static final int BYTES = 1 << Byte.SIZE;

  // Each pair of characters is the first and the last of a range.
  private static final Map<String, String> RANGES =
      Map.ofEntries(
          Map.entry("alnum", "09AZaz"),
          Map.entry("alpha", "AZaz"),
          Map.entry("blank", "\t\t  "),
          Map.entry("cntrl", "\0\37\177\177"),
          Map.entry("digit", "09"),
          Map.entry("graph", "!~"),
          Map.entry("lower", "az"),
          Map.entry("print", " ~"),
          Map.entry("punct", "!/:@[`{~"),
          Map.entry("space", "\t\r  "),
          Map.entry("upper", "AZ"),
          Map.entry("xdigit", "09AFaf"));

  private ByteClasses() {}

  /** A POSIX class, or the empty set if there is none of that name. */
  static BitSet named(String name) {
    String ranges = RANGES.getOrDefault(name, "");
    var set = new BitSet();
    for (int i = 0; i < ranges.length(); i += 2) {
      set.set(ranges.charAt(i), ranges.charAt(i + 1) + 1);
    }
    return set;
  }

  /** The set of one byte, which is empty if the code is none. */
  static BitSet of(int code) {
    var set = new BitSet();
    if (code < BYTES) {
      set.set(code);
    }
    return set;
  }

  static BitSet word() {
    BitSet set = named("alnum");
    set.set('_');
    return set;
  }

  static BitSet complement(BitSet set) {
    var others = (BitSet) set.clone();
    others.flip(0, BYTES);
    return others;
  }

  static BitSet inBothCases(BitSet set) {
    var both = (BitSet) set.clone();
    for (int upper = 'A', lower = 'a'; upper <= 'Z'; upper++, lower++) {
      if (set.get(upper) || set.get(lower)) {
        both.set(upper);
        both.set(lower);
      }
    }
    return both;
  }
}
