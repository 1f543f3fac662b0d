package io.roostkv.search.engine;

import io.roostkv.search.store.Matches;
import java.io.IOException;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.search.BooleanClause;
import org.apache.lucene.search.ConstantScoreScorer;
import org.apache.lucene.search.ConstantScoreWeight;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.QueryVisitor;
import org.apache.lucene.search.ScoreMode;
import org.apache.lucene.search.Scorer;
import org.apache.lucene.search.TwoPhaseIterator;
import org.apache.lucene.search.Weight;
import org.jspecify.annotations.Nullable;

/** The documents of another query that pass a test. Cheaper clauses are applied before the test. */
final class CheckedQuery extends Query {
  private static final float TEST_COST = 1000;

  /** Tests the documents of one segment, in rising order. */
  @FunctionalInterface
  interface Check {
    boolean passes(int document) throws IOException;
  }

  @FunctionalInterface
  interface Checks {
    Check in(LeafReader segment) throws IOException;
  }

  private final Query candidates;
  private final Checks checks;
  private final Budget budget;

  CheckedQuery(Query candidates, Checks checks, Budget budget) {
    this.candidates = candidates;
    this.checks = checks;
    this.budget = budget;
  }

  @Override
  public Weight createWeight(IndexSearcher searcher, ScoreMode mode, float boost)
      throws IOException {
    Weight inner = Matches.weightOf(searcher.getIndexReader(), candidates);
    return new ConstantScoreWeight(this, boost) {
      @Override
      public @Nullable Scorer scorer(LeafReaderContext leaf) throws IOException {
        Scorer scorer = inner.scorer(leaf);
        return scorer == null
            ? null
            : new ConstantScoreScorer(
                this, score(), mode, checked(scorer.iterator(), checks.in(leaf.reader())));
      }

      @Override
      public boolean isCacheable(LeafReaderContext leaf) {
        return false;
      }
    };
  }

  private TwoPhaseIterator checked(DocIdSetIterator documents, Check check) {
    return new TwoPhaseIterator(documents) {
      @Override
      public boolean matches() throws IOException {
        budget.step();
        return check.passes(documents.docID());
      }

      @Override
      public float matchCost() {
        return TEST_COST;
      }
    };
  }

  @Override
  public void visit(QueryVisitor visitor) {
    candidates.visit(visitor.getSubVisitor(BooleanClause.Occur.MUST, this));
  }

  @Override
  public String toString(String defaultField) {
    return "checked(" + candidates.toString(defaultField) + ")";
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return this == other;
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(this);
  }
}
