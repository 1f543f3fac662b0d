package io.roostkv.server.type.geo;

/**
 * A cell of a grid that halves the map {@code level} times in each direction.
 *
 * <p>A place's score is the geohash of its cell at level 26: the bits of its column and its row,
 * interleaved. So the places in a cell of any level are one range of scores.
 */
record Cell(int level, long column, long row) {
  static final int FINEST = 26;

  private static final String BASE_32 = "0123456789bcdefghjkmnpqrstuvwxyz";
  private static final int BITS_PER_DIGIT = 5;
  private static final int DIGITS = 10;

  static Cell of(Point point, int level) {
    return of(point, level, Point.MAX_LATITUDE);
  }

  /** The place that a score stands for: the middle of its cell. */
  static Point pointOf(double score) {
    long bits = (long) score;
    var cell = new Cell(FINEST, everyOtherBit(bits >>> 1), everyOtherBit(bits));
    return new Point(
        Math.min(Point.MAX_LONGITUDE, (cell.west() + cell.east()) / 2),
        Math.min(Point.MAX_LATITUDE, (cell.south() + cell.north()) / 2));
  }

  /**
   * The standard geohash, whose grid reaches the poles. Redis adds an eleventh digit, which is
   * always 0.
   */
  static String geohashOf(Point point) {
    long bits = of(point, FINEST, 90).bits();
    var digits = new StringBuilder();
    for (int digit = 1; digit <= DIGITS; digit++) {
      digits.append(BASE_32.charAt((int) (bits >>> (2 * FINEST - digit * BITS_PER_DIGIT)) & 31));
    }
    return digits + "0";
  }

  /** The cell that is so many columns and rows away. The grid wraps round in both directions. */
  Cell shifted(int columns, int rows) {
    long mask = (1L << level) - 1;
    return new Cell(level, (column + columns) & mask, (row + rows) & mask);
  }

  long firstScore() {
    return bits() << (2 * (FINEST - level));
  }

  /** The score after this cell's last. */
  long endScore() {
    return (bits() + 1) << (2 * (FINEST - level));
  }

  double west() {
    return degrees(column, Point.MAX_LONGITUDE);
  }

  double east() {
    return degrees(column + 1, Point.MAX_LONGITUDE);
  }

  double south() {
    return degrees(row, Point.MAX_LATITUDE);
  }

  double north() {
    return degrees(row + 1, Point.MAX_LATITUDE);
  }

  private static Cell of(Point point, int level, double maxLatitude) {
    return new Cell(
        level,
        indexOf(point.longitude(), Point.MAX_LONGITUDE, level),
        indexOf(point.latitude(), maxLatitude, level));
  }

  private static long indexOf(double degrees, double max, int level) {
    return (long) Math.scalb((degrees + max) / (2 * max), level);
  }

  private double degrees(long index, double max) {
    return -max + Math.scalb((double) index, -level) * (2 * max);
  }

  private long bits() {
    long bits = 0;
    for (int i = 0; i < Integer.SIZE; i++) {
      bits |= ((column >>> i & 1) << 1 | (row >>> i & 1)) << (2 * i);
    }
    return bits;
  }

  private static long everyOtherBit(long bits) {
    long kept = 0;
    for (int i = 0; i < Integer.SIZE; i++) {
      kept |= (bits >>> (2 * i) & 1) << i;
    }
    return kept;
  }
}
