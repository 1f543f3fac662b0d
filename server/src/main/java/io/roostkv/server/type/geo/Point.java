package io.roostkv.server.type.geo;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.resp.ReplyWriter;
import java.math.BigDecimal;
import java.math.RoundingMode;

/** A place, in degrees. Distances are on a sphere, of the radius that Redis uses. */
record Point(double longitude, double latitude) {
  static final double MAX_LONGITUDE = 180;

  /** Where the square map of Web Mercator ends. */
  static final double MAX_LATITUDE = 85.05112878;

  static final double EARTH_RADIUS_METERS = 6372797.560856;
  static final double RADIANS_PER_DEGREE = Math.PI / 180;

  /** Parses a longitude, and the latitude in the next argument. */
  static Point parse(Call call, int argument) {
    var point = new Point(call.decimal(argument), call.decimal(argument + 1));
    if (Math.abs(point.longitude) > MAX_LONGITUDE || Math.abs(point.latitude) > MAX_LATITUDE) {
      throw new CommandException(
          "ERR invalid longitude,latitude pair %s,%s"
              .formatted(fixed(point.longitude, 6), fixed(point.latitude, 6)));
    }
    return point;
  }

  /** A number as C prints it with this many places. */
  static String fixed(double number, int places) {
    return Double.isInfinite(number)
        ? Doubles.format(number)
        : new BigDecimal(number).setScale(places, RoundingMode.HALF_EVEN).toPlainString();
  }

  /** The great-circle distance, by the haversine formula. */
  double metersTo(Point other) {
    double across =
        Math.sin((other.longitude * RADIANS_PER_DEGREE - longitude * RADIANS_PER_DEGREE) / 2);
    double from = latitude * RADIANS_PER_DEGREE;
    double to = other.latitude * RADIANS_PER_DEGREE;
    if (across == 0) {
      return EARTH_RADIUS_METERS * Math.abs(to - from);
    }
    double along = Math.sin((to - from) / 2);
    return 2
        * EARTH_RADIUS_METERS
        * Math.asin(Math.sqrt(along * along + Math.cos(from) * Math.cos(to) * across * across));
  }

  void writeTo(ReplyWriter reply) {
    reply.array(2);
    reply.decimal(longitude);
    reply.decimal(latitude);
  }
}
