package io.roostkv.search.engine;

import io.roostkv.search.query.VectorTarget;
import io.roostkv.search.schema.Metric;
import io.roostkv.search.store.Column;
import io.roostkv.search.store.Layout;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.FloatBuffer;
import org.apache.lucene.index.FloatVectorValues;
import org.apache.lucene.index.IndexReader;
import org.apache.lucene.index.LeafReaderContext;
import org.apache.lucene.index.ReaderUtil;
import org.apache.lucene.util.BytesRef;
import org.jspecify.annotations.Nullable;

/** The exact distances of a reader's documents from a vector. It is quickest if they rise. */
final class Distances {
  private final IndexReader reader;
  private final VectorTarget target;
  private final Metric metric;
  private final Column column;
  private final float[] scratch;
  private @Nullable FloatVectorValues graph;
  private int latest = Integer.MAX_VALUE;
  private int leafStart;
  private int leafEnd;

  Distances(IndexReader reader, VectorTarget target) {
    this.reader = reader;
    this.target = target;
    this.metric = target.field().vector().metric();
    this.column = new Column(reader, Layout.vectors(target.field()));
    this.scratch = new float[target.vector().length];
  }

  /** The distance of a document's nearest vector, or NaN if it has none. */
  double of(int document) throws IOException {
    float[] node = nodeOf(document);
    if (node != null) {
      return metric.distance(target.vector(), node);
    }
    BytesRef bytes = column.bytes(document);
    if (bytes == null) {
      return Double.NaN;
    }
    FloatBuffer vectors =
        ByteBuffer.wrap(bytes.bytes, bytes.offset, bytes.length)
            .order(ByteOrder.LITTLE_ENDIAN)
            .asFloatBuffer();
    double least = Double.POSITIVE_INFINITY;
    while (vectors.hasRemaining()) {
      vectors.get(scratch);
      least = Math.min(least, metric.distance(target.vector(), scratch));
    }
    return least;
  }

  private float @Nullable [] nodeOf(int document) throws IOException {
    if (document < latest || document >= leafEnd) {
      LeafReaderContext leaf = reader.leaves().get(ReaderUtil.subIndex(document, reader.leaves()));
      graph = leaf.reader().getFloatVectorValues(Layout.graph(target.field()));
      leafStart = leaf.docBase;
      leafEnd = leafStart + leaf.reader().maxDoc();
    }
    latest = document;
    int inLeaf = document - leafStart;
    if (graph != null && graph.docID() < inLeaf) {
      graph.advance(inLeaf);
    }
    return graph != null && graph.docID() == inLeaf ? graph.vectorValue() : null;
  }
}
