package io.roostkv.server.type.geo;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.Sorter;
import io.roostkv.server.type.zset.SortedSetValue;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * The places that a query selects. Only to order them does it take memory, which is off the heap.
 * It must be closed.
 */
final class GeoSearch implements AutoCloseable {
  /** A member, its score, and its distance from the centre. */
  record Place(ByteString member, double score, double meters) {}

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

  /** Visits the places in the query's order. Each call finds the same. */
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
          visitor.accept(
              new Place(
                  new ByteString(SortedSetValue.memberOf(element)),
                  score,
                  area.centre().metersTo(point)));
        }
      }
    }
  }

  private static byte[] encode(Place place) {
    byte[] member = place.member.bytes();
    return ByteBuffer.allocate(NUMBERS_BYTES + member.length)
        .putDouble(place.score)
        .putDouble(place.meters)
        .put(member)
        .array();
  }

  private static Place decode(byte[] item) {
    ByteBuffer numbers = ByteBuffer.wrap(item);
    return new Place(
        new ByteString(Arrays.copyOfRange(item, NUMBERS_BYTES, item.length)),
        numbers.getDouble(),
        numbers.getDouble());
  }
}
