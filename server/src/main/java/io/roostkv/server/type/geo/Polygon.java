package io.roostkv.server.type.geo;

import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.stream.DoubleStream;

/** The shape of Valkey's BYPOLYGON, whose edges are straight on a map of longitude and latitude. */
record Polygon(List<Point> vertices) {
  /** Where distances are measured from: the mean of the vertices on the sphere. */
  Point centre() {
    double x = 0;
    double y = 0;
    double z = 0;
    for (Point vertex : vertices) {
      double longitude = Math.toRadians(vertex.longitude());
      double latitude = Math.toRadians(vertex.latitude());
      x += Math.cos(latitude) * Math.cos(longitude);
      y += Math.cos(latitude) * Math.sin(longitude);
      z += Math.sin(latitude);
    }
    return new Point(
        Math.toDegrees(Math.atan2(y, x)), Math.toDegrees(Math.atan2(z, Math.hypot(x, y))));
  }

  /**
   * The radius of a circle round the centre that covers the polygon: the distance to the farthest
   * corner of its bounding box.
   */
  double radiusMeters() {
    Point centre = centre();
    DoubleSummaryStatistics across =
        vertices.stream().mapToDouble(Point::longitude).summaryStatistics();
    DoubleSummaryStatistics along =
        vertices.stream().mapToDouble(Point::latitude).summaryStatistics();
    return DoubleStream.of(across.getMin(), across.getMax())
        .flatMap(
            longitude ->
                DoubleStream.of(along.getMin(), along.getMax())
                    .map(latitude -> centre.metersTo(new Point(longitude, latitude))))
        .max()
        .orElseThrow();
  }

  /** A point is inside if a ray from it to the east crosses an odd number of edges. */
  boolean contains(Point point) {
    boolean inside = false;
    Point from = vertices.get(vertices.size() - 1);
    for (Point to : vertices) {
      inside ^=
          (to.latitude() > point.latitude()) != (from.latitude() > point.latitude())
              && point.longitude()
                  < (from.longitude() - to.longitude())
                          * (point.latitude() - to.latitude())
                          / (from.latitude() - to.latitude())
                      + to.longitude();
      from = to;
    }
    return inside;
  }
}
