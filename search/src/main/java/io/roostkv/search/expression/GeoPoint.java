package io.roostkv.search.expression;

import io.roostkv.search.text.Bytes;
import org.jspecify.annotations.Nullable;

/** A place on the Earth, in degrees. */
public record GeoPoint(double longitude, double latitude) {
  /** That of Redis's sphere. */
  public static final double EARTH_RADIUS_METERS = 6372797.560856;

  private static final double MAX_LATITUDE = 85.05112878;

  /** The point at these coordinates, or null if they are out of Redis's range. */
  public static @Nullable GeoPoint at(double longitude, double latitude) {
    return Math.abs(longitude) <= 180 && Math.abs(latitude) <= MAX_LATITUDE
        ? new GeoPoint(longitude, latitude)
        : null;
  }

  /** Reads a longitude and a latitude with a comma or a space between them, or gives null. */
  public static @Nullable GeoPoint parse(String text) {
    String[] parts = text.strip().split("[, ]", 2);
    return parts.length == 2 ? at(Bytes.number(parts[0]), Bytes.number(parts[1].strip())) : null;
  }

  /** The distance by the haversine formula. */
  double metersTo(GeoPoint other) {
    double north = Math.sin(Math.toRadians(other.latitude - latitude) / 2);
    double east = Math.sin(Math.toRadians(other.longitude - longitude) / 2);
    double scale = Math.cos(Math.toRadians(latitude)) * Math.cos(Math.toRadians(other.latitude));
    return 2 * EARTH_RADIUS_METERS * Math.asin(Math.sqrt(north * north + scale * east * east));
  }
}
