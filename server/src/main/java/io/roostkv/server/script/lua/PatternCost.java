package io.roostkv.server.script.lua;

/**
 * The most steps that a backtracking matcher needs for a pattern, as {@code factor * (n + 1) ^
 * degree} for any text of n bytes. That holds for one search, and for finding all matches.
 *
 * <p>A repetition tries the rest of the pattern at up to n places, which raises the degree, and an
 * optional item at two, which doubles the factor. But the rest is tried in earnest only once if it
 * cannot fail, or if it cannot start with a byte that the repetition accepts. The search for the
 * start is one more repetition, unless an attempt that reads far always succeeds.
 */
record PatternCost(double factor, int degree) {
  static PatternCost of(LuaPattern pattern) {
    // These describe the rest of the pattern, which grows from its end.
    boolean mayFail = false;
    boolean mayFailLate = false;
    int degree = 0;
    // Each byte may be tested on the way forward and on the way back.
    double factor = 2.0 * (pattern.length() + 1);
    for (int i = pattern.size() - 2; i >= 0; i--) {
      LuaPattern.Item item = pattern.item(i);
      boolean backtracks = mayFail && item.set().intersects(pattern.firstBytes(i + 1));
      switch (item.kind()) {
        case OPTIONAL -> factor *= backtracks ? 2 : 1;
        case ZERO_OR_MORE, ONE_OR_MORE, FEWEST -> {
          degree = backtracks ? degree + 1 : Math.max(degree, 1);
          mayFailLate |= mayFail;
        }
        case BALANCED, BACK_REFERENCE -> {
          degree = Math.max(degree, 1);
          mayFailLate = true;
        }
        default -> {}
      }
      mayFail |=
          switch (item.kind()) {
            case ONE, ONE_OR_MORE, BALANCED, BACK_REFERENCE, END_OF_TEXT, FRONTIER -> true;
            default -> false;
          };
    }
    return new PatternCost(
        factor, mayFailLate && !pattern.isAnchored() ? degree + 1 : Math.max(degree, 1));
  }

  /** The length of the longest text that needs at most so many steps. It may be negative. */
  double longestText(double steps) {
    return Math.pow(steps / factor, 1.0 / degree) - 1;
  }
}
