package io.roostkv.server.type.bloom;

import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import java.io.IOException;
import java.util.Optional;
import java.util.stream.LongStream;

/**
 * Bloom filters, under the type name of Redis Stack's.
 *
 * <p>Their RDB form is Roost's own: a string of 64-bit words, which are the format's number, the
 * error rate, first capacity, expansion and items, and then each layer's bits.
 */
public final class BloomType extends ValueType {
  public static final BloomType BLOOM = new BloomType();

  private static final int FORMAT = 1;
  private static final int HEADER_WORDS = 5;
  private static final String MALFORMED = "a Bloom filter is malformed";

  private BloomType() {
    super("MBbloom--", Rdb.BLOOM);
  }

  @Override
  public Optional<String> auxMarker() {
    return Optional.of("roost-bloom");
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    Layers layers =
        value.outOfLine() instanceof PagedLayers paged ? paged : new PackedLayers(value.inline());
    BloomShape shape = layers.shape();
    out.length(savedWords(layers) * Long.BYTES);
    LongStream.of(
            FORMAT,
            Double.doubleToLongBits(shape.errorRate()),
            shape.firstCapacity(),
            shape.expansion(),
            layers.items())
        .forEach(out::word);
    for (int layer = 0; layer < layers.count(); layer++) {
      for (int word = 0; word < layers.length(layer); word++) {
        out.word(layers.get(layer, word));
      }
    }
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    long words = RdbDecoder.length(in) / Long.BYTES;
    BloomShape shape = readShape(in);
    long items = in.littleEndian(Long.BYTES);
    in.rejectIf(shape.words(0) > words, MALFORMED);
    return LoadedValue.fill(
        new ScalingBloomFilter(keyspace.pool(), shape),
        filter -> {
          do {
            Layers layers = filter.layers();
            for (int word = 0; word < layers.length(layers.count() - 1); word++) {
              layers.set(word, in.littleEndian(Long.BYTES));
            }
          } while (savedWords(filter.layers()) < words && filter.grow());
          in.rejectIf(savedWords(filter.layers()) != words, MALFORMED);
          in.rejectIf(items < 0 || items > filter.capacity(), MALFORMED);
          filter.layers().setItems(items);
        });
  }

  private static BloomShape readShape(BufferedInput in) throws IOException {
    long format = in.littleEndian(Long.BYTES);
    double errorRate = Double.longBitsToDouble(in.littleEndian(Long.BYTES));
    long capacity = in.littleEndian(Long.BYTES);
    long expansion = in.littleEndian(Long.BYTES);
    var shape = new BloomShape(errorRate, capacity, (int) expansion);
    boolean isValid =
        format == FORMAT
            && errorRate > 0
            && errorRate < 1
            && capacity >= 1
            && expansion >= 0
            && expansion <= BloomShape.MAX_EXPANSION
            && shape.allows(0);
    in.rejectIf(!isValid, MALFORMED);
    return shape;
  }

  private static long savedWords(Layers layers) {
    return HEADER_WORDS + layers.words();
  }
}
