package io.roostkv.server.type.geo;

import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A circle, a box or a polygon round a centre. It reaches {@code eastMeters} to the east and west
 * of the centre, and {@code northMeters} to the north and south.
 */
record Area(
    Point centre, boolean isBox, double eastMeters, double northMeters, @Nullable Polygon polygon) {
  private static final double HALF_EQUATOR_METERS = 20037726.37;

  /**
   * Columns and rows from the centre's cell, in the order in which Redis lists an unsorted result.
   */
  private static final int[][] NEIGHBOURHOOD = {
    {0, 0}, {0, 1}, {0, -1}, {1, 0}, {-1, 0}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}
  };

  boolean contains(Point point) {
    if (polygon != null) {
      return polygon.contains(point);
    } else if (!isBox) {
      return centre.metersTo(point) <= eastMeters;
    }
    var corner = new Point(centre.longitude(), point.latitude());
    return centre.metersTo(corner) <= northMeters && point.metersTo(corner) <= eastMeters;
  }

  /** The grid cells, at most nine, that together cover this area. */
  List<Cell> cells() {
    double height = northMeters / Point.EARTH_RADIUS_METERS / Point.RADIANS_PER_DEGREE;
    // Meridians are closest at the edge that is nearer the pole.
    double edge = centre.latitude() + (centre.latitude() < 0 ? -height : height);
    double width =
        eastMeters
            / Point.EARTH_RADIUS_METERS
            / Math.cos(edge * Point.RADIANS_PER_DEGREE)
            / Point.RADIANS_PER_DEGREE;
    double west = centre.longitude() - width;
    double east = centre.longitude() + width;
    double south = centre.latitude() - height;
    double north = centre.latitude() + height;

    Cell guess = Cell.of(centre, level());
    boolean tooSmall =
        guess.shifted(0, 1).north() < north
            || guess.shifted(0, -1).south() > south
            || guess.shifted(1, 0).east() < east
            || guess.shifted(-1, 0).west() > west;
    Cell middle = tooSmall && guess.level() > 1 ? Cell.of(centre, guess.level() - 1) : guess;
    return Stream.of(NEIGHBOURHOOD)
        .filter(
            step ->
                middle.level() == 1
                    || !((step[0] < 0 && middle.west() < west)
                        || (step[0] > 0 && middle.east() > east)
                        || (step[1] < 0 && middle.south() < south)
                        || (step[1] > 0 && middle.north() > north)))
        .map(step -> step[0] == 0 && step[1] == 0 ? middle : middle.shifted(step[0], step[1]))
        .distinct()
        .toList();
  }

  /**
   * The level whose cells are a little larger than the area's radius. Cells are narrower near the
   * poles, so a coarser level is used there.
   */
  private int level() {
    double radius = isBox ? Math.hypot(eastMeters, northMeters) : eastMeters;
    if (radius == 0) {
      return Cell.FINEST;
    }
    int doublings = 0;
    while (Math.scalb(radius, doublings) < HALF_EQUATOR_METERS) {
      doublings++;
    }
    double latitude = Math.abs(centre.latitude());
    return Math.max(
        1, Math.min(Cell.FINEST, doublings - 1 - (latitude > 80 ? 2 : latitude > 66 ? 1 : 0)));
  }
}
