package io.roostkv.server.type.countmin;

import io.roostkv.hashing.sketch.CountMinSketch.Shape;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.type.sketch.HashedSketchType;
import io.roostkv.server.type.sketch.Seed;
import io.roostkv.server.type.sketch.Seeds;
import io.roostkv.server.type.sketch.SketchValue;
import java.io.IOException;
import java.util.List;

/** Count-min sketches, under the type name of Redis's. */
public final class CountMinType extends HashedSketchType {
  private final Seeds seeds;

  public CountMinType(Seeds seeds) {
    super("CMSk-TYPE", Rdb.COUNT_MIN, "count-min", 1, CountMin.HEADER_WORDS, "CMS.LOADCHUNK");
    this.seeds = seeds;
  }

  @Override
  protected boolean isIntact(SketchStorage words) {
    return CountMin.isIntact(words);
  }

  @Override
  protected int cellWords(SketchStorage words) {
    return CountMin.cellWords(words);
  }

  @Override
  protected void replayed(SketchStorage words) {
    seeds.adoptAsShared(new CountMin(words).firstSeed());
  }

  @Override
  public boolean readsModuleVersion(int version) {
    return version == 0;
  }

  @Override
  protected void readRedis(ModuleInput in, SketchValue value) throws IOException {
    var shape = new Shape(Math.toIntExact(in.integer()), Math.toIntExact(in.integer()));
    long total = in.integer();
    byte[] counters = in.string();
    in.rejectIf(counters.length != (long) shape.width() * shape.depth() * Integer.BYTES);
    CountMin.create(value, shape, List.of(Seed.REDIS));
    value.set(CountMin.HEADER_WORDS, total);
    value.from(CountMin.HEADER_WORDS + 1).setBytes(0, counters);
  }
}
