package io.roostkv.search.engine;

import io.roostkv.search.index.View;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.store.Layout;
import io.roostkv.search.store.Matches;
import io.roostkv.search.text.TermPattern;
import java.io.IOException;
import java.util.List;
import java.util.SortedMap;
import java.util.TreeMap;
import org.apache.lucene.index.MultiBits;
import org.apache.lucene.index.PostingsEnum;
import org.apache.lucene.index.TermsEnum;
import org.apache.lucene.util.Bits;
import org.apache.lucene.util.BytesRef;

/** The terms and tags that an index has. Those of deleted documents are not among them. */
public record Lexicon(View view, Budget budget) {
  /** The terms of a pattern in some fields, each with the most documents that have it in one. */
  public SortedMap<String, Integer> find(List<Attribute> fields, TermPattern pattern)
      throws IOException {
    var counts = new TreeMap<String, Integer>();
    Bits live = MultiBits.getLiveDocs(view.reader());
    for (Attribute field : fields) {
      TermsEnum terms = PatternQuery.termsOf(view.reader(), Layout.indexed(field), pattern, budget);
      for (BytesRef term; (term = terms.next()) != null; ) {
        int documents = live == null ? terms.docFreq() : countLive(terms, live);
        if (documents > 0) {
          budget.take(100L + term.length);
          counts.merge(Layout.string(term), documents, Math::max);
        }
      }
    }
    return counts;
  }

  private int countLive(TermsEnum terms, Bits live) throws IOException {
    PostingsEnum postings = terms.postings(null, PostingsEnum.NONE);
    int count = 0;
    for (int document; (document = postings.nextDoc()) != Matches.END; ) {
      budget.step();
      count += live.get(document) ? 1 : 0;
    }
    return count;
  }
}
