package io.roostkv.loadgen.compare;

import static java.util.stream.Collectors.joining;

import io.roostkv.hashing.family.HashFamilies;
import java.util.List;
import java.util.StringJoiner;

/** Puts a comparison into one sentence. It has no times in it, as those differ from run to run. */
final class Conclusion {
  private Conclusion() {}

  static String of(List<Cell> cells, List<Fault> faults, List<Recommendation> advice) {
    var clauses = new StringJoiner("; ", "", ".");
    if (!faults.isEmpty()) {
      clauses.add(
          faults.stream().map(f -> "the " + f.part() + " " + f.name()).collect(joining(" and "))
              + " failed the check of contents and must not be used");
    }
    clauses.add(advise(advice));
    advice.stream()
        .map(Recommendation::hash)
        .distinct()
        .filter(HashFamilies.BUILT_IN.names()::contains)
        .forEach(
            hash ->
                HashFamilies.BUILT_IN
                    .named(hash)
                    .knownWeakness()
                    .ifPresent(weakness -> clauses.add("beware of " + hash + ": " + weakness)));
    List<String> unjudged =
        cells.stream()
            .filter(cell -> Double.isNaN(cell.ratioToTheory()))
            .filter(cell -> faults.stream().noneMatch(fault -> fault.concerns(cell)))
            .map(Cell::table)
            .distinct()
            .toList();
    if (!unjudged.isEmpty()) {
      clauses.add(
          String.join(" and ", unjudged)
              + " could not be judged, having no theory to compare with");
    }
    String sentence = clauses.toString();
    return Character.toUpperCase(sentence.charAt(0)) + sentence.substring(1);
  }

  /**
   * A pair that is good for strangers' keys is good for one's own, so that advice is never alone.
   */
  private static String advise(List<Recommendation> advice) {
    if (advice.isEmpty()) {
      return "no pair is recommended, since none was shown to be sound and within twice theory on every stream";
    }
    String first = advice.get(0).flags();
    if (advice.size() == 1) {
      return "use "
          + first
          + " if you choose the keys, but no pair was shown to be safe if strangers do";
    }
    String second = advice.get(1).flags();
    return first.equals(second)
        ? "use " + first + ", whoever chooses the keys"
        : "use " + first + " if strangers choose the keys, and " + second + " if you do";
  }
}
