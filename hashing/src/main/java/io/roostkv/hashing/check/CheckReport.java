package io.roostkv.hashing.check;

import io.roostkv.hashing.check.Finding.Outcome;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What the checks found in one table or family. {@link #toString} gives all of it as text.
 *
 * @param subject such as "table linear"
 * @param seed the seed that repeats these checks
 * @param weakness what the family itself admits to, which the checks need not have found
 */
public record CheckReport(
    String subject, long seed, List<Finding> findings, @Nullable String weakness) {
  public CheckReport {
    findings = List.copyOf(findings);
  }

  public boolean passed() {
    return failedChecks().isEmpty();
  }

  /** The names of the checks that failed. */
  public List<String> failedChecks() {
    return findings.stream()
        .filter(finding -> finding.outcome() == Outcome.FAILED)
        .map(Finding::check)
        .toList();
  }

  /** The verdict, in one sentence. */
  public String conclusion() {
    List<String> failed = failedChecks();
    if (!failed.isEmpty()) {
      return Violation.format(
          "Failed: the %s fails %d of %d checks (%s).",
          subject, failed.size(), findings.size(), String.join(", ", failed));
    }
    return Violation.format(
        "Passed: the %s passes all %d checks%s.",
        subject, findings.size(), weakness == null ? "" : ", but " + weakness);
  }

  /**
   * Fails the calling test, in any framework, unless every check has passed.
   *
   * @throws AssertionError with the whole report
   */
  public void assertPassed() {
    if (!passed()) {
      throw new AssertionError(toString());
    }
  }

  @Override
  public String toString() {
    int width = findings.stream().mapToInt(finding -> finding.check().length()).max().orElse(1);
    String row = "  %-7s  %-" + width + "s  %s";
    var text = new StringBuilder(conclusion()).append('\n');
    for (Finding finding : findings) {
      boolean failed = finding.outcome() == Outcome.FAILED;
      String outcome = failed ? "FAILED" : finding.outcome().name().toLowerCase(Locale.ROOT);
      text.append(Violation.format(row, outcome, finding.check(), finding.detail())).append('\n');
      if (failed) {
        text.append(Violation.format(row, "", "", finding.meaning())).append('\n');
      }
    }
    return passed() ? text.toString() : text + "  The seed was " + seed + ".\n";
  }
}
