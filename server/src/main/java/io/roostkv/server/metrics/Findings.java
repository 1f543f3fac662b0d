package io.roostkv.server.metrics;

import io.roostkv.server.stats.Problem;
import java.util.SortedMap;
import java.util.TreeMap;

/** Collects the problems of one verdict, each with what is wrong and what to do. */
final class Findings {
  final SortedMap<Problem, String> byProblem = new TreeMap<>();

  void add(Problem problem, boolean isPresent, String text) {
    if (isPresent) {
      byProblem.put(problem, text);
    }
  }
}
