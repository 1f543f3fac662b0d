package io.roostkv.server.value.bloom;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.value.LoadedValue;
import io.roostkv.server.value.ValueType;
import java.io.IOException;
import java.util.Optional;

/** Bloom filters, under the type name of Redis Stack's. Their RDB form is Roost's own. */
public final class BloomType extends ValueType {
  public static final BloomType BLOOM = new BloomType();

  private BloomType() {
    super(3, "MBbloom--", Rdb.BLOOM);
  }

  @Override
  public Optional<String> auxMarker() {
    return Optional.of("roost-bloom");
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    var filter = (ScalingBloomFilter) requireNonNull(value.outOfLine());
    out.length(filter.savedWords() * Long.BYTES);
    filter.save(out::word);
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    long words = RdbDecoder.length(in) / Long.BYTES;
    return LoadedValue.of(
        this,
        ScalingBloomFilter.load(keyspace.pool(), words, () -> in.littleEndian(Long.BYTES))
            .orElseThrow(() -> in.damaged("a Bloom filter is malformed")));
  }

  @Override
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    return "raw";
  }
}
