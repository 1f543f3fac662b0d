package io.roostkv.hashing.table;

/**
 * The mean {@link InsertCost} of the next insert, under an ideal hash.
 *
 * @param basis how far the figures can be trusted
 */
public record ExpectedInsert(double probes, double displacements, ExpectedProbes.Basis basis) {
  /** For a table that puts a new entry where the search for it ended, and moves no other. */
  static ExpectedInsert likeAMiss(ExpectedProbes search) {
    return new ExpectedInsert(search.miss(), 0, search.basis());
  }
}
