package io.roostkv.server.type.geo;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.Sorter;
import io.roostkv.server.type.zset.SortedSetValue;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * The places that a query selects. An ordered result is sorted off the heap, and an unordered one
 * takes no memory. It must be closed.
 */
final class GeoSearch implements AutoCloseable {
  /** A member, its score, and its distance from the centre. */
  @SuppressWarnings("ArrayRecordComponent") // A member is bytes, and places are never compared.
  record Place(byte[] member, double score, double meters) {}

  private static final int NUMBERS_BYTES = 2 * Double.BYTES;

  private final SortedSetValue set;
  private final GeoQuery query;
  private final long wanted;
  private final Sorter sorter;

  GeoSearch(PageAllocator pool, SortedSetValue set, GeoQuery query) {
    this.set = set;
    this.query = query;
    wanted = query.count == 0 ? Long.MAX_VALUE : query.count;
    sorter = new Sorter(pool, wanted, Sorter.BY_ARRIVAL);
  }

  /** Visits the places in the query's order. A second call visits the same places. */
  void forEach(Consumer<Place> visitor) {
    if (query.order == 0) {
      walk(visitor);
      return;
    } else if (sorter.size() == 0) {
      walk(place -> sorter.add(Sorter.rankOf(query.order * place.meters), encode(place)));
    }
    sorter.forEach(0, item -> visitor.accept(decode(item)));
  }

  @Override
  public void close() {
    sorter.close();
  }

  private void walk(Consumer<Place> visitor) {
    Area area = query.area();
    long missing = query.any ? wanted : Long.MAX_VALUE;
    for (Cell cell : area.cells()) {
      long from = set.countBelow((double) cell.firstScore(), false);
      long left = set.countBelow((double) cell.endScore(), false) - from;
      for (Cursor element = left == 0 ? null : set.at(from);
          element != null && left > 0 && missing > 0;
          left--, element.step(false)) {
        double score = SortedSetValue.scoreOf(element);
        Point point = Cell.pointOf(score);
        if (area.contains(point)) {
          missing--;
          byte[] member = SortedSetValue.memberOf(element);
          visitor.accept(new Place(member, score, area.centre().metersTo(point)));
        }
      }
    }
  }

  private static byte[] encode(Place place) {
    byte[] member = place.member;
    return ByteBuffer.allocate(NUMBERS_BYTES + member.length)
        .putDouble(place.score)
        .putDouble(place.meters)
        .put(member)
        .array();
  }

  private static Place decode(byte[] item) {
    ByteBuffer numbers = ByteBuffer.wrap(item);
    byte[] member = Arrays.copyOfRange(item, NUMBERS_BYTES, item.length);
    return new Place(member, numbers.getDouble(), numbers.getDouble());
  }
}
