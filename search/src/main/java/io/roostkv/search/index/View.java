package io.roostkv.search.index;

import static java.util.Objects.requireNonNull;

import io.roostkv.search.schema.Definition;
import io.roostkv.search.store.Column;
import io.roostkv.search.store.Layout;
import io.roostkv.search.store.Matches;
import io.roostkv.search.store.Store;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.lucene.document.LongPoint;
import org.apache.lucene.index.DirectoryReader;
import org.apache.lucene.index.PointValues;

/** An index at one instant. It keeps its pages until it is closed. */
public record View(Definition definition, Synonyms synonyms, DirectoryReader reader, Store store)
    implements AutoCloseable {

  /** The keys of up to {@code most} documents that have expired, or have a field that has. */
  List<String> keysExpiredAt(long nowMillis, int most) throws IOException {
    byte[] earliest = PointValues.getMinPackedValue(reader, Layout.DEADLINE);
    if (earliest == null || LongPoint.decodeDimension(earliest, 0) >= nowMillis) {
      return List.of();
    }
    Matches expired =
        Matches.of(reader, LongPoint.newRangeQuery(Layout.DEADLINE, Long.MIN_VALUE, nowMillis - 1));
    var column = new Column(reader, Layout.KEY);
    var keys = new ArrayList<String>();
    for (int document; keys.size() < most && (document = expired.next()) != Matches.END; ) {
      keys.add(requireNonNull(column.string(document)));
    }
    return keys;
  }

  @Override
  public void close() {
    try {
      reader.decRef();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
