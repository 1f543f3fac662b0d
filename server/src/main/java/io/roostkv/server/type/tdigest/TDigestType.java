package io.roostkv.server.type.tdigest;

import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.type.sketch.SketchType;
import io.roostkv.server.type.sketch.SketchValue;
import java.io.IOException;
import java.util.stream.DoubleStream;

/** T-digests, under the type name of Redis's. One has at most 7 MB, so it needs no chunks. */
public final class TDigestType extends SketchType {
  public static final TDigestType T_DIGEST = new TDigestType();

  private TDigestType() {
    super("TDIS-TYPE", Rdb.T_DIGEST, "t-digest", 1, Digest.HEADER_WORDS);
  }

  @Override
  protected boolean isIntact(SketchStorage words) {
    return new Digest(words).isIntact();
  }

  @Override
  public boolean readsModuleVersion(int version) {
    return version == 0;
  }

  @Override
  protected void readRedis(ModuleInput in, SketchValue value) throws IOException {
    int compression = (int) in.doublePrecision();
    double min = in.doublePrecision();
    double max = in.doublePrecision();
    in.integer(); // The capacity follows from the compression.
    long count = in.integer();
    // Redis merges its new values before it saves. The other counts follow from the centroids.
    in.rejectIf(in.integer() != 0);
    in.integer();
    in.doublePrecision();
    in.doublePrecision();
    in.rejectIf(compression < 1 || compression > Digest.MAX_COMPRESSION);
    // The least and the greatest observation may each need a centroid more.
    in.rejectIf(count < 0 || count > Centroids.limitFor(compression) - 2);
    double[] means = numbers(in, count);
    double[] weights = numbers(in, count);
    Digest digest = Digest.create(value, compression);
    if (count > 0) {
      digest.store(Centroids.withEnds(compression, min, max, means, weights));
    }
  }

  private static double[] numbers(ModuleInput in, long count) throws IOException {
    DoubleStream.Builder numbers = DoubleStream.builder();
    for (long i = 0; i < count; i++) {
      numbers.add(in.doublePrecision());
    }
    return numbers.build().toArray();
  }
}
