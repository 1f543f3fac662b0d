package io.roostkv.server.shard;

/**
 * The cursor of SCAN, HSCAN and SSCAN. It returns every key that exists throughout, whatever
 * happens to the tables between calls.
 *
 * <p>A key never changes shard. Within a shard, segments are taken in the order of their numbers'
 * reversed bits, as Redis takes its buckets: the halves of a split segment are then neighbours, so
 * neither a split nor a merge can move a key behind the cursor. Within a segment, the cursor goes
 * through ranges of {@link ListingOrder#scanPlace remixed} hashes and not of slots, so it does not
 * matter where the table keeps a key. If the segment has changed its hash function or absorbed
 * another, its generation differs, and it is scanned again.
 *
 * <pre>
 * +------------+--------------------------------+-------+
 * | generation | shard, reversed segment number | place |
 * |     11     |               28               |  14   |  bits
 * +------------+--------------------------------+-------+
 * </pre>
 *
 * <p>That is 53 bits, for clients that read a cursor as a double.
 *
 * <p>Cost: a table cannot list a range, so each step reads all of a segment's slots. To keep that
 * to a few hundred slots for each key found, a step covers at least 1/256 of the places.
 */
public final class ScanCursor {
  private static final int PLACE_BITS = 14;
  private static final int PLACES = 1 << PLACE_BITS;
  private static final int GENERATION_SHIFT = PLACE_BITS + Shards.SEGMENT_BITS;
  private static final int GENERATIONS = 2048;
  private static final int MAX_STEPS_PER_SEGMENT = 256;

  /** Takes a record, with the segment that holds it. */
  public interface Visitor {
    void visit(Segment segment, RecordView record);
  }

  private final Shards shards;
  private long generation;
  private int segment;
  private int place;
  private long wanted;

  /** Goes on from {@code cursor}, for about {@code count} keys. */
  public ScanCursor(Shards shards, long cursor, long count) {
    this.shards = shards;
    this.wanted = count;
    generation = cursor >>> GENERATION_SHIFT;
    segment = (int) (cursor >>> PLACE_BITS) & ((1 << Shards.SEGMENT_BITS) - 1);
    place = (int) cursor & (PLACES - 1);
  }

  public boolean wantsMore() {
    return wanted > 0 && shard() < shards.count();
  }

  /** The shard whose lock the next {@link #advance} needs. */
  public int shard() {
    return segment >>> shards.maxDepth();
  }

  /** Visits the next range of keys. */
  public ScanCursor advance(Visitor visitor) {
    int segments = shards.segmentCount(shard());
    int number =
        Shards.numberOf(Integer.reverse(segment << (Integer.SIZE - shards.maxDepth())), segments);
    Segment current = shards.segment(shards.index(shard(), number));
    if (generation != current.generation() % GENERATIONS) {
      generation = current.generation() % GENERATIONS;
      place = 0;
    }
    long width = wanted >= current.size() ? PLACES : PLACES * wanted / current.size();
    int end = place + (int) Math.max(width, PLACES / MAX_STEPS_PER_SEGMENT);
    current.forEachInRange(
        widen(place),
        widen(end),
        record -> {
          wanted--;
          visitor.visit(current, record);
        });
    place = end;
    if (place >= PLACES) {
      int span = 1 << (shards.maxDepth() - Shards.depthOf(number, segments));
      segment = (segment & -span) + span;
      place = 0;
    }
    return this;
  }

  /** The cursor for the next call, which is 0 at the end. */
  public long next() {
    return shard() < shards.count()
        ? generation << GENERATION_SHIFT | (long) segment << PLACE_BITS | place
        : 0;
  }

  private static long widen(int place) {
    return (long) place << (Integer.SIZE - PLACE_BITS);
  }
}
