package io.roostkv.search.store;

import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.schema.VectorOptions;
import java.io.IOException;
import java.util.function.Supplier;
import org.apache.lucene.codecs.KnnVectorsFormat;
import org.apache.lucene.codecs.KnnVectorsReader;
import org.apache.lucene.codecs.KnnVectorsWriter;
import org.apache.lucene.codecs.lucene912.Lucene912Codec;
import org.apache.lucene.codecs.lucene99.Lucene99HnswVectorsFormat;
import org.apache.lucene.index.SegmentReadState;
import org.apache.lucene.index.SegmentWriteState;

/**
 * Lucene's codec, with each vector field's own graph parameters and a higher limit on dimensions.
 */
final class GraphCodec extends Lucene912Codec {
  private final Supplier<Definition> definition;

  GraphCodec(Supplier<Definition> definition) {
    this.definition = definition;
  }

  @Override
  public KnnVectorsFormat getKnnVectorsFormatForField(String luceneField) {
    VectorOptions options =
        definition.get().attributes(FieldType.VECTOR).stream()
            .filter(field -> Layout.graph(field).equals(luceneField))
            .findFirst()
            .orElseThrow()
            .vector();
    return new Wide(new Lucene99HnswVectorsFormat(options.links(), options.efConstruction()));
  }

  /** It has the name of the format that it wraps, by which Lucene finds the reader. */
  private static final class Wide extends KnnVectorsFormat {
    private final KnnVectorsFormat format;

    Wide(KnnVectorsFormat format) {
      super(format.getName());
      this.format = format;
    }

    @Override
    public KnnVectorsWriter fieldsWriter(SegmentWriteState state) throws IOException {
      return format.fieldsWriter(state);
    }

    @Override
    public KnnVectorsReader fieldsReader(SegmentReadState state) throws IOException {
      return format.fieldsReader(state);
    }

    @Override
    public int getMaxDimensions(String field) {
      return VectorOptions.MAX_DIMENSIONS;
    }
  }
}
