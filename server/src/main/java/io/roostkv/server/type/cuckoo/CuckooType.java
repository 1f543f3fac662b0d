package io.roostkv.server.type.cuckoo;

import io.roostkv.hashing.sketch.CuckooFilter;
import io.roostkv.hashing.sketch.CuckooFilter.Shape;
import io.roostkv.hashing.sketch.ItemHasher;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.type.hyperloglog.Murmur64A;
import io.roostkv.server.type.sketch.HashedSketchType;
import io.roostkv.server.type.sketch.Seed;
import io.roostkv.server.type.sketch.SketchValue;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.IntToLongFunction;

/**
 * Cuckoo filters, under the type name of Redis's. The slots lie as they do there.
 *
 * <pre>
 * +------+---------+-------------+------------+-----------+--------------------------+
 * | seed | buckets | bucket size | most moves | expansion | a CuckooFilter's storage |
 * +------+---------+-------------+------------+-----------+--------------------------+
 * </pre>
 */
public final class CuckooType extends HashedSketchType {
  public static final CuckooType CUCKOO = new CuckooType();

  private static final int SHAPE = Seed.WORDS;
  private static final int FILTER = SHAPE + 4;
  private static final int HEADER_WORDS = FILTER + CuckooFilter.HEADER_WORDS;
  private static final int REDIS_VERSION = 4;

  private CuckooType() {
    super("MBbloomCF", Rdb.CUCKOO_FILTER, "cuckoo", 1, HEADER_WORDS, "CF.LOADCHUNK");
  }

  /** Makes an empty filter in an empty value. */
  static void create(SketchValue value, Seed seed, Shape shape) {
    value.resize(FILTER);
    describe(value, seed, shape);
    open(value);
  }

  static CuckooFilter open(SketchStorage words) {
    var shape =
        new Shape(
            Math.toIntExact(words.get(SHAPE)),
            Math.toIntExact(words.get(SHAPE + 1)),
            Math.toIntExact(words.get(SHAPE + 2)),
            Math.toIntExact(words.get(SHAPE + 3)));
    ItemHasher hasher = Seed.at(words, 0).hasher(CuckooType::hashesOfRedis);
    return new CuckooFilter(shape, hasher, words.from(FILTER));
  }

  @Override
  protected boolean isIntact(SketchStorage words) {
    return open(words).isIntact();
  }

  @Override
  public boolean readsModuleVersion(int version) {
    return version == REDIS_VERSION;
  }

  @Override
  protected void readRedis(ModuleInput in, SketchValue value) throws IOException {
    long tables = in.integer();
    int buckets = Math.toIntExact(in.integer());
    long items = in.integer();
    long removals = in.integer();
    var shape =
        new Shape(
            buckets,
            Math.toIntExact(in.integer()),
            Math.toIntExact(in.integer()),
            Math.toIntExact(in.integer()));
    in.rejectIf(shape.slots(tables) < 1);
    for (long table = 0; table < tables; table++) {
      in.integer(); // The table's buckets follow from the shape.
      byte[] slots = in.string();
      in.rejectIf(slots.length != shape.slots(table + 1) - shape.slots(table));
      putAfterHeader(value, shape.slots(table), slots);
    }
    writeRedisHeader(value, shape, items, removals, tables);
  }

  @Override
  protected long readRedisHeader(ByteBuffer chunk, SketchStorage header) {
    long items = chunk.getLong();
    int buckets = Math.toIntExact(chunk.getLong());
    long removals = chunk.getLong();
    long tables = chunk.getLong();
    var shape = new Shape(buckets, chunk.getChar(), chunk.getChar(), chunk.getChar());
    if (chunk.hasRemaining()) {
      throw new IllegalArgumentException("the chunk is too long for a header");
    }
    writeRedisHeader(header, shape, items, removals, tables);
    return SketchStorage.wordsFor(shape.slots(tables));
  }

  /** The further hashes choose which fingerprints to displace. Redis takes the slots in turn. */
  private static IntToLongFunction hashesOfRedis(byte[] item) {
    return number -> number == 0 ? Murmur64A.hash(item, 0) : number - 1;
  }

  private static void writeRedisHeader(
      SketchStorage words, Shape shape, long items, long removals, long tables) {
    describe(words, Seed.REDIS, shape);
    words.set(FILTER, items);
    words.set(FILTER + 1, removals);
    words.set(FILTER + 2, tables);
  }

  private static void describe(SketchStorage words, Seed seed, Shape shape) {
    seed.storeAt(words, 0);
    words.set(SHAPE, shape.buckets());
    words.set(SHAPE + 1, shape.bucketSize());
    words.set(SHAPE + 2, shape.maxMoves());
    words.set(SHAPE + 3, shape.expansion());
  }
}
