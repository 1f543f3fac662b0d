package io.roostkv.search.aggregate;

import io.roostkv.search.text.Words;

/**
 * How FT.HYBRID combines two rankings: by reciprocal ranks, after Cormack, Clarke and Büttcher, or
 * by a weighted sum of the scores.
 *
 * @param window how many documents of each ranking count
 * @param scoreName what the combined score is called
 */
record Fusion(
    boolean isLinear, double constant, double alpha, double beta, int window, String scoreName) {
  static final Fusion DEFAULT = new Fusion(false, 60, 0.3, 0.7, 20, Row.SCORE);

  /** Reads what follows COMBINE. */
  static Fusion parse(Words words) {
    boolean isLinear = words.accept("LINEAR");
    if (!isLinear) {
      words.expect("RRF");
    }
    double constant = DEFAULT.constant;
    double alpha = DEFAULT.alpha;
    double beta = DEFAULT.beta;
    int window = DEFAULT.window;
    String name = DEFAULT.scoreName;
    for (var pairs = new Words(words.counted("COMBINE")); pairs.hasNext(); ) {
      if (pairs.accept("WINDOW")) {
        window = pairs.integer("WINDOW", 1, Integer.MAX_VALUE);
      } else if (pairs.accept("YIELD_SCORE_AS")) {
        name = pairs.next();
      } else if (!isLinear && pairs.accept("CONSTANT")) {
        constant = pairs.number("CONSTANT", 0, Double.MAX_VALUE);
      } else if (isLinear && pairs.accept("ALPHA")) {
        alpha = pairs.number("ALPHA", -Double.MAX_VALUE, Double.MAX_VALUE);
      } else if (isLinear && pairs.accept("BETA")) {
        beta = pairs.number("BETA", -Double.MAX_VALUE, Double.MAX_VALUE);
      } else {
        pairs.expectEnd();
      }
    }
    name = words.accept("YIELD_SCORE_AS") ? words.next() : name;
    return new Fusion(isLinear, constant, alpha, beta, window, name);
  }

  /** What a place in one ranking adds to a document's score. The first has rank 1. */
  double share(boolean isText, int rank, double score) {
    return isLinear ? (isText ? alpha : beta) * score : 1 / (constant + rank);
  }
}
