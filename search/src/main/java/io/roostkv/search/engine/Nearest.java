package io.roostkv.search.engine;

import io.roostkv.search.query.Knn;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.store.Column;
import io.roostkv.search.store.Layout;
import io.roostkv.search.store.Matches;
import java.io.IOException;
import java.util.Comparator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.lucene.index.BinaryDocValues;
import org.apache.lucene.index.DocValues;
import org.apache.lucene.index.IndexReader;
import org.apache.lucene.index.LeafReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.search.MatchAllDocsQuery;
import org.apache.lucene.search.Query;
import org.apache.lucene.search.ScoreDoc;
import org.apache.lucene.search.TopKnnCollector;
import org.apache.lucene.search.Weight;
import org.apache.lucene.util.Bits;
import org.apache.lucene.util.FixedBitSet;
import org.jspecify.annotations.Nullable;

/**
 * Finds the nearest vectors among the documents of a filter. In each segment it walks the graph,
 * unless comparing every match is as cheap or the walk comes back with too few.
 */
final class Nearest {
  // A walk compares about this many vectors for each candidate that it keeps.
  private static final int COMPARISONS_PER_CANDIDATE = 16;
  private static final int MIN_WALKED_MATCHES = 1000;
  private static final int NEIGHBOUR_BYTES = 48;

  private record Neighbour(int document, double distance, long order) {}

  private final Knn knn;
  private final Budget budget;
  private final Distances distances;
  private final Column order;
  private final Best<Neighbour> best;

  private Nearest(IndexReader reader, Knn knn, Budget budget) {
    this.knn = knn;
    this.budget = budget;
    this.distances = new Distances(reader, knn.target());
    this.order = new Column(reader, Layout.ORDER);
    this.best =
        new Best<>(
            knn.count(),
            Comparator.comparingDouble(Neighbour::distance).thenComparingLong(Neighbour::order),
            budget,
            neighbour -> NEIGHBOUR_BYTES);
  }

  /** The documents, nearest first. */
  static int[] find(IndexReader reader, Query filter, Knn knn, Budget budget) throws IOException {
    var nearest = new Nearest(reader, knn, budget);
    Weight weight = Matches.weightOf(reader, filter);
    for (LeafReaderContext leaf : reader.leaves()) {
      Matches candidates = nearest.walk(weight, leaf);
      nearest.compare(candidates != null ? candidates : Matches.inLeaf(weight, leaf), leaf);
    }
    return nearest.best.sorted().stream().mapToInt(Neighbour::document).toArray();
  }

  private void compare(Matches candidates, LeafReaderContext leaf) throws IOException {
    for (int inLeaf; (inLeaf = candidates.next()) != Matches.END; ) {
      budget.step();
      int document = leaf.docBase + inLeaf;
      double distance = distances.of(document);
      if (!Double.isNaN(distance)) {
        best.offer(new Neighbour(document, distance, order.integer(document)));
      }
    }
  }

  /** The graph's candidates and the matches that are in no graph, or null to compare them all. */
  private @Nullable Matches walk(Weight filter, LeafReaderContext leaf) throws IOException {
    LeafReader segment = leaf.reader();
    Attribute field = knn.target().field();
    long least = Math.max(MIN_WALKED_MATCHES, (long) knn.window() * COMPARISONS_PER_CANDIDATE);
    if (knn.isExact()
        || segment.numDocs() < least
        || segment.getFloatVectorValues(Layout.graph(field)) == null
        || !Layout.fitsGraph(knn.target().vector())) {
      return null;
    }
    Bits accepted = segment.getLiveDocs();
    int matches = segment.numDocs();
    if (!(filter.getQuery() instanceof MatchAllDocsQuery)) {
      FixedBitSet bits = bitsOf(Matches.inLeaf(filter, leaf), segment);
      accepted = bits;
      matches = bits.cardinality();
    }
    if (matches < least) {
      return null;
    }
    var collector = new TopKnnCollector(knn.window(), /* visitLimit= */ matches);
    segment.searchNearestVectors(Layout.graph(field), knn.target().vector(), collector, accepted);
    boolean gaveUp = collector.earlyTerminated();
    ScoreDoc[] found = collector.topDocs().scoreDocs;
    if (gaveUp || found.length < knn.count()) {
      return null;
    }
    IntStream.Builder candidates = IntStream.builder();
    Stream.of(found).forEach(hit -> candidates.add(hit.doc));
    BinaryDocValues others = DocValues.getBinary(segment, Layout.vectors(field));
    for (int document; (document = others.nextDoc()) != Matches.END; ) {
      if (accepted == null || accepted.get(document)) {
        candidates.add(document);
      }
    }
    return Matches.of(candidates.build());
  }

  private FixedBitSet bitsOf(Matches matches, LeafReader segment) throws IOException {
    var bits = new FixedBitSet(segment.maxDoc());
    for (int document; (document = matches.next()) != Matches.END; ) {
      budget.step();
      bits.set(document);
    }
    return bits;
  }
}
