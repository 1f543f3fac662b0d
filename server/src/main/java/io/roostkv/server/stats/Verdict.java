package io.roostkv.server.stats;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedMap;

/**
 * A server's health at one moment. The live page, {@code /ready}, the alerts and MEMORY DOCTOR all
 * show this, and none of them judges for itself. It names no key.
 *
 * @param findings for each present problem, what is wrong and what to do
 * @param allClear what to say if there is none
 */
public record Verdict(SortedMap<Problem, String> findings, String allClear) {
  public static final Verdict HEALTHY = new Verdict(Collections.emptySortedMap(), "Healthy.");

  public boolean has(Problem problem) {
    return findings.containsKey(problem);
  }

  public boolean isReadyExcluding(Set<Problem> excluded) {
    return findings.keySet().stream()
        .allMatch(problem -> problem.isReady() || excluded.contains(problem));
  }

  /** The worst severity, unless the server is healthy. */
  public Optional<Problem.Severity> severity() {
    return findings.keySet().stream().map(Problem::severity).min(Comparator.naturalOrder());
  }

  /** At least one line, the most pressing first. */
  public List<String> lines() {
    return findings.isEmpty() ? List.of(allClear) : List.copyOf(findings.values());
  }

  public String text() {
    return String.join("\n", lines());
  }
}
