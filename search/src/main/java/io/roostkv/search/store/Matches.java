package io.roostkv.search.store;

import java.io.IOException;
import java.util.Iterator;
import java.util.stream.IntStream;
import org.apache.lucene.index.IndexReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.search.DocIdSetIterator;
import org.apache.lucene.search.IndexSearcher;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.ScoreMode;
import org.apache.lucene.search.Scorer;
import org.apache.lucene.search.Weight;
import org.apache.lucene.util.Bits;

/** The numbers of some documents of a reader, in rising order. */
@FunctionalInterface
public interface Matches {
  int END = DocIdSetIterator.NO_MORE_DOCS;

  /** The next document, or from the end on {@link #END}. */
  int next() throws IOException;

  /** The documents that match a query and have not been deleted. Each is found when asked for. */
  static Matches of(IndexReader reader, Query query) throws IOException {
    Weight weight = weightOf(reader, query);
    Iterator<LeafReaderContext> leaves = reader.leaves().iterator();
    return new Matches() {
      private Matches inLeaf = () -> END;
      private int base;

      @Override
      public int next() throws IOException {
        int document = inLeaf.next();
        while (document == END && leaves.hasNext()) {
          LeafReaderContext leaf = leaves.next();
          inLeaf = inLeaf(weight, leaf);
          base = leaf.docBase;
          document = inLeaf.next();
        }
        return document == END ? END : base + document;
      }
    };
  }

  /** Some documents, which are sorted first. */
  static Matches of(IntStream documents) {
    return inOrderOf(documents.sorted());
  }

  /** Some documents in their own order, for a reader that does not need them to rise. */
  static Matches inOrderOf(IntStream documents) {
    Iterator<Integer> all = documents.iterator();
    return () -> all.hasNext() ? all.next() : END;
  }

  static Weight weightOf(IndexReader reader, Query query) throws IOException {
    var searcher = new IndexSearcher(reader);
    searcher.setQueryCache(null); // Lucene's cache is on the heap, and outlives the server.
    return searcher.createWeight(searcher.rewrite(query), ScoreMode.COMPLETE_NO_SCORES, 1);
  }

  /** Like {@link #of}, for one segment and by its own numbers. */
  static Matches inLeaf(Weight weight, LeafReaderContext leaf) throws IOException {
    Scorer scorer = weight.scorer(leaf);
    DocIdSetIterator documents = scorer == null ? DocIdSetIterator.empty() : scorer.iterator();
    Bits live = leaf.reader().getLiveDocs();
    return () -> {
      int document = documents.docID() == END ? END : documents.nextDoc();
      while (document != END && live != null && !live.get(document)) {
        document = documents.nextDoc();
      }
      return document;
    };
  }
}
