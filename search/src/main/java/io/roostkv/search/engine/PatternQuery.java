package io.roostkv.search.engine;

import io.roostkv.search.store.Layout;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.TermPattern;
import java.io.IOException;
import org.apache.lucene.index.FilteredTermsEnum;
import org.apache.lucene.index.IndexReader;
import org.apache.lucene.index.MultiTerms;
import org.apache.lucene.index.Terms;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.search.MultiTermQuery;
import org.apache.lucene.search.QueryVisitor;
import org.apache.lucene.util.AttributeSource;
import org.apache.lucene.util.BytesRef;
import org.apache.lucene.util.StringHelper;
import org.jspecify.annotations.Nullable;

/** The documents that have any term of a pattern. No number of terms is too many. */
final class PatternQuery extends MultiTermQuery {
  private final TermPattern pattern;
  private final Budget budget;

  PatternQuery(String field, TermPattern pattern, Budget budget) {
    super(field, CONSTANT_SCORE_BLENDED_REWRITE);
    this.pattern = pattern;
    this.budget = budget;
  }

  /** The terms of a pattern in a whole reader, in order. */
  static TermsEnum termsOf(IndexReader reader, String field, TermPattern pattern, Budget budget)
      throws IOException {
    Terms terms = MultiTerms.getTerms(reader, field);
    return terms == null
        ? TermsEnum.EMPTY
        : new PatternQuery(field, pattern, budget).getTermsEnum(terms);
  }

  @Override
  protected TermsEnum getTermsEnum(Terms terms, AttributeSource attributes) throws IOException {
    BytesRef prefix = new BytesRef(Bytes.of(pattern.prefix()));
    return new FilteredTermsEnum(terms.iterator()) {
      {
        setInitialSeekTerm(prefix);
      }

      @Override
      protected AcceptStatus accept(BytesRef term) {
        budget.step();
        if (!StringHelper.startsWith(term, prefix)) {
          return AcceptStatus.END;
        }
        return pattern.test().test(Layout.string(term)) ? AcceptStatus.YES : AcceptStatus.NO;
      }
    };
  }

  @Override
  public void visit(QueryVisitor visitor) {
    visitor.visitLeaf(this);
  }

  @Override
  public String toString(String defaultField) {
    return pattern.label();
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
