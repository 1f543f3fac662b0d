package io.roostkv.hashing.check;

import static io.roostkv.hashing.check.Violation.format;

import io.roostkv.hashing.check.Finding.Outcome;
import io.roostkv.hashing.family.HashFamily;
import io.roostkv.hashing.table.TableKind;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/**
 * Checks a table against its contract, or a hash family against a random function. In a test:
 *
 * <pre>{@code
 * new Checker().checkTable(new MyTable()).assertPassed();
 * new Checker().checkFamily(new MyFamily()).assertPassed();
 * }</pre>
 *
 * <p>Whatever the code under test throws is a failed check, and so is a check that does not end in
 * time. Java cannot stop a thread, so that one is left running as a daemon, and the remaining
 * checks are skipped.
 */
public final class Checker {
  private static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(30);

  private final long seed;
  private final Duration timeout;

  /** A checker with seed 1, which gives each check 30 seconds. */
  public Checker() {
    this(1, DEFAULT_TIMEOUT);
  }

  /**
   * A checker whose keys, operations and functions all follow from {@code seed}.
   *
   * @param timeout how long each check may take
   */
  public Checker(long seed, Duration timeout) {
    if (timeout.isNegative() || timeout.isZero()) {
      throw new IllegalArgumentException("the timeout must be above 0");
    }
    this.seed = seed;
    this.timeout = timeout;
  }

  /** Compares the tables of this kind with a plain map. It judges answers, and not speed. */
  public CheckReport checkTable(TableKind kind) {
    return new CheckReport(
        "table " + kind.name(), seed, run(new TableChecks(kind, seed).all()), null);
  }

  /**
   * Measures the top 32 bits of the family's hashes, which are those that tables use. A random
   * function fails with a chance below one in a million.
   *
   * <p>A pass does not show that a family resists an attacker. Collisions that take knowledge of
   * the function's insides to construct, such as those of rapidhash and Murmur3, are not found.
   */
  public CheckReport checkFamily(HashFamily family) {
    return new CheckReport(
        "family " + family.name(),
        seed,
        run(new FamilyChecks(family, seed).all()),
        family.knownWeakness().orElse(null));
  }

  private List<Finding> run(List<Check> checks) {
    var findings = new ArrayList<Finding>();
    boolean hung = false;
    for (Check check : checks) {
      if (hung) {
        findings.add(finding(check, Outcome.SKIPPED, "an earlier check is still running"));
        continue;
      }
      Background<String> work = Background.start("check of " + check.name(), check.body());
      try {
        String detail =
            work.result().get(TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS);
        findings.add(finding(check, Outcome.PASSED, detail));
      } catch (ExecutionException e) {
        findings.add(finding(check, Outcome.FAILED, describe(e)));
      } catch (TimeoutException e) {
        hung = true;
        String place = placeOf(work.thread().getStackTrace());
        findings.add(
            finding(
                check,
                Outcome.FAILED,
                format("did not end in %,d ms%s", timeout.toMillis(), place)));
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new CancellationException("the checks were interrupted");
      } finally {
        work.result().cancel(true);
      }
    }
    return findings;
  }

  /** An exception's message is the plugin's text, so it is kept to one printable line. */
  private static Finding finding(Check check, Outcome outcome, String detail) {
    return new Finding(check.name(), outcome, detail.replaceAll("\\p{Cc}", "?"), check.meaning());
  }

  static String describe(Throwable fault) {
    if (fault instanceof ExecutionException && fault.getCause() != null) {
      return describe(fault.getCause());
    }
    return fault instanceof Violation
        ? String.valueOf(fault.getMessage())
        : "threw " + fault + placeOf(fault.getStackTrace());
  }

  /** The innermost frame that is neither the JDK's nor the allocator's. */
  private static String placeOf(StackTraceElement[] stack) {
    return Arrays.stream(stack)
        .filter(
            frame -> !frame.getClassName().matches("(java|jdk|sun|io\\.roostkv.*\\.memory)\\..*"))
        .findFirst()
        .map(frame -> ", at " + frame)
        .orElse("");
  }
}
