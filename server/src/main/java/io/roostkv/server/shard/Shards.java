package io.roostkv.server.shard;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.memory.OutOfPagesException;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.IntFunction;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The shards of one database or large collection, each made of one or more {@link Segment}s.
 *
 * <p>A shard grows by linear hashing (Litwin): for every few thousand keys that it gains, it splits
 * one of its segments in two. So no rebuild, compaction or sweep handles more than a few thousand
 * keys, however many there are. The balancer fills all shards in step, so each shard has its own
 * threshold for splitting, or they would all split at once.
 *
 * <p>Layout: one flat array, in which a segment's index is {@code number * shards + shard}.
 *
 * <p>Invariant: within its shard, a key is in the segment that {@link #numberOf} gives for its
 * route bits.
 *
 * <p>Each shard's lock guards its segments and counts. Reading without it is safe, and may give a
 * stale answer.
 */
public class Shards {
  static final int KEYS_PER_SEGMENT = 4096;

  // The most segments in all shards together, which is what a cursor can name.
  static final int SEGMENT_BITS = 28;

  protected final ShardContext context;
  protected final long salt;

  private final HashFunction router;
  private final int count;
  private final int[] segmentCounts;
  private final long[] sizes;
  private volatile @Nullable Segment[] segments;

  /**
   * Empty shards.
   *
   * @param router the function that picks the keys' candidates
   * @param salt see {@link SegmentIndex}
   */
  public Shards(ShardContext context, int count, HashFunction router, long salt) {
    this.context = context;
    this.count = count;
    this.router = router;
    this.salt = salt;
    segmentCounts = new int[count];
    sizes = new long[count];
    Arrays.fill(segmentCounts, 1);
    segments = IntStream.range(0, count).mapToObj(this::newSegment).toArray(Segment[]::new);
  }

  /** Shards of the same shape as {@code other}, whose segments come from {@code segmentAt}. */
  protected Shards(Shards other, IntFunction<Segment> segmentAt) {
    context = other.context;
    count = other.count;
    router = other.router;
    salt = other.salt;
    segmentCounts = other.segmentCounts.clone();
    sizes = other.sizes.clone();
    segments =
        IntStream.range(0, other.indexes())
            .mapToObj(index -> other.peek(index) == null ? null : segmentAt.apply(index))
            .toArray(Segment[]::new);
  }

  public final int count() {
    return count;
  }

  public final long size(int shard) {
    return sizes[shard];
  }

  public final long size() {
    return LongStream.of(sizes).sum();
  }

  public final int segmentCount(int shard) {
    return segmentCounts[shard];
  }

  /** The bound on segments' indexes. Not every index below it is in use. */
  public final int indexes() {
    return segments.length;
  }

  public final int index(int shard, int number) {
    return number * count + shard;
  }

  public final int shardOf(int index) {
    return index % count;
  }

  /** The index of the segment of {@code shard} in which a key belongs. */
  public final int indexFor(int shard, Key key) {
    return index(shard, numberOf(routeBits(key.mixedHash()), segmentCounts[shard]));
  }

  /** A hash that tells a key from all others, those of other databases included. */
  public long identityOf(Key key) {
    return Bits.mix(key.mixedHash() + salt);
  }

  public final Segment segment(int index) {
    return requireNonNull(segments[index]);
  }

  /** The segment at an index, if there is one. It needs no lock. */
  public final @Nullable Segment peek(int index) {
    @Nullable Segment[] seen = segments;
    return index < seen.length ? seen[index] : null;
  }

  /**
   * The segment of {@code shard} in which a key belongs, without the lock. During a split or a
   * merge it may be another of that shard's.
   */
  public final Segment peekFor(int shard, Key key) {
    Segment segment = peek(indexFor(shard, key));
    return segment != null ? segment : segment(shard);
  }

  public final Stream<Segment> segments() {
    return Arrays.stream(segments).filter(Objects::nonNull);
  }

  public final Stream<Segment> segmentsOf(int shard) {
    return IntStream.range(0, segmentCounts[shard])
        .mapToObj(number -> segment(index(shard, number)));
  }

  /** The segment with a uniformly chosen key of a shard that is not empty. */
  public final Segment randomSegment(int shard, RandomGenerator random) {
    int index = shard;
    for (long before = random.nextLong(sizes[shard]);
        before >= segment(index).size();
        index += count) {
      before -= segment(index).size();
    }
    return segment(index);
  }

  /** Counts a key that has been added to a shard, which may then split a segment. */
  public final void added(int shard) {
    if (++sizes[shard] > splitsAbove(shard)) {
      trySplit(shard);
    }
  }

  public final void removed(int shard, int keys) {
    sizes[shard] -= keys;
  }

  /**
   * Notes that a key has come to a shard, or with -1 left it, for the counts that depend on which
   * key it is. Only a {@link Database} keeps such counts.
   */
  public void countKey(int shard, Key key, int change) {}

  /** Whether a shard has so few keys left that {@link #merge} would save memory. */
  public final boolean isSparse(int shard) {
    return segmentCounts[shard] > 1
        && sizes[shard] < (long) segmentCounts[shard] * KEYS_PER_SEGMENT / 4;
  }

  /**
   * Undoes a shard's latest split.
   *
   * @throws OutOfPagesException having changed nothing
   */
  public final void merge(int shard) {
    int last = segmentCounts[shard] - 1;
    segment(index(shard, parentOf(last))).absorb(segment(index(shard, last)));
    segmentCounts[shard] = last;
    put(index(shard, last), null);
  }

  /**
   * Prepares a shard for {@code keys} that are about to be loaded, so that they need no split and
   * no larger table. No page is taken until a key arrives. With 0, the segments are fitted to the
   * keys that have come.
   */
  public final void expect(int shard, long keys) {
    while (sizes[shard] == 0 && keys > splitsAbove(shard) && trySplit(shard)) {
      // Splitting an empty segment only makes another.
    }
    for (int number = 0; number < segmentCounts[shard]; number++) {
      segment(index(shard, number))
          .expect(
              (int) Math.min(keys >> depthOf(number, segmentCounts[shard]), 2L * KEYS_PER_SEGMENT));
    }
  }

  /** The segment at an index, made ready for a change. */
  protected Segment writable(int index) {
    return segment(index);
  }

  protected final Segment newSegment(int index) {
    return new Segment(context, new SizingPolicy(phaseOf(index)), salt);
  }

  /** Synchronized, because threads that hold different shards' locks share the array. */
  protected synchronized void put(int index, @Nullable Segment segment) {
    @Nullable Segment[] grown =
        index < segments.length ? segments : Arrays.copyOf(segments, 2 * segments.length);
    grown[index] = segment;
    segments = grown;
  }

  /** The most bits that a segment's number can have. */
  final int maxDepth() {
    return SEGMENT_BITS - (Integer.SIZE - Integer.numberOfLeadingZeros(count - 1));
  }

  /**
   * The low bits of {@code routeBits}: as many as the highest number has, or one fewer if that
   * segment has yet to be split off.
   */
  static int numberOf(int routeBits, int segments) {
    int half = Integer.highestOneBit(segments);
    int number = routeBits & (2 * half - 1);
    return number - (half & ((segments - 1 - number) >> 31));
  }

  /** How many route bits all the keys of a segment share. */
  static int depthOf(int number, int segments) {
    int half = Integer.highestOneBit(segments);
    return Integer.numberOfTrailingZeros(half)
        + (number >= half || number + half < segments ? 1 : 0);
  }

  /**
   * The bits that pick a key's segment. They come from the middle of the remixed hash, because its
   * top picks the first candidate shard. With the salt, keys that are copied from another database
   * in scan order do not crowd into one segment.
   */
  private int routeBits(long mixedHash) {
    return routeBits(mixedHash, salt);
  }

  static int routeBits(long mixedHash, long salt) {
    return (int) ((mixedHash * salt) >>> Integer.SIZE);
  }

  private long splitsAbove(int shard) {
    return (long) segmentCounts[shard] * KEYS_PER_SEGMENT + (long) shard * KEYS_PER_SEGMENT / count;
  }

  private boolean trySplit(int shard) {
    int number = segmentCounts[shard];
    if (number == 1 << maxDepth()) {
      return false;
    }
    Segment fresh = newSegment(index(shard, number));
    try {
      writable(index(shard, parentOf(number)))
          .splitInto(
              fresh,
              (key, length) ->
                  numberOf(routeBits(Bits.mix(router.hash(key, 0, length))), number + 1) == number);
    } catch (OutOfPagesException e) {
      return false; // The segments are only fuller than intended, and the next insert tries again.
    }
    put(index(shard, number), fresh);
    segmentCounts[shard]++;
    return true;
  }

  static int parentOf(int number) {
    return number - Integer.highestOneBit(number);
  }

  static double phaseOf(int index) {
    return index * ListingOrder.GOLDEN_RATIO % 1;
  }
}
