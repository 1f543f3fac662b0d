package io.roostkv.server.keyspace.curve;

import io.roostkv.server.keyspace.curve.MissRatioCurve.Point;
import java.util.List;
import java.util.Locale;

/** Puts a miss-ratio curve into words. */
public final class CurveReport {
  // A difference below this is within the estimate's error.
  private static final double NOTICEABLE = 0.01;

  private CurveReport() {}

  /** The conclusion of a curve that has points, in a sentence or two. */
  public static String advice(MissRatioCurve.Estimate estimate) {
    List<Point> curve = estimate.points();
    Point own = curve.stream().filter(point -> point.multiple() == 1).findFirst().orElseThrow();
    double least = curve.stream().mapToDouble(Point::missRatio).min().orElseThrow();
    Point enough =
        curve.stream()
            .filter(point -> point.missRatio() <= least + NOTICEABLE)
            .findFirst()
            .orElseThrow();
    String now = percent(own) + " of reads miss. ";
    if (estimate.hasRefusedWrites()) {
      return now
          + "Writes were refused because no key could be evicted, so more memory would help more than the curve shows. A volatile policy evicts only keys that have an expiry.";
    } else if (enough.multiple() > 1) {
      return now + "With " + size(enough.maxmemory()) + ", about " + percent(enough) + " would.";
    }
    return enough.multiple() == 1
        ? now + "Up to four times the memory would hardly change that, and less would raise it."
        : now
            + "More memory would hardly change that, and "
            + size(enough.maxmemory())
            + " would do about as well.";
  }

  /** A curve as lines of text, or the reason why there is none. */
  public static String text(MissRatioCurve.Estimate estimate) {
    List<Point> curve = estimate.points();
    if (curve.isEmpty()) {
      return "There is no miss-ratio curve. It needs maxmemory, a policy that evicts, miss-ratio-curve yes, and some reads.\n";
    }
    var text = new StringBuilder(advice(estimate)).append("\n\n   maxmemory   misses\n");
    for (Point point : curve) {
      text.append(
          String.format(
              Locale.ROOT,
              "%12s %8s%s\n",
              size(point.maxmemory()),
              percent(point),
              point.multiple() == 1 ? "  measured" : ""));
    }
    return text.toString();
  }

  private static String percent(Point point) {
    return String.format(Locale.ROOT, "%.1f%%", 100 * point.missRatio());
  }

  /** Bytes in KiB, MiB or GiB. */
  public static String size(long bytes) {
    int shift = bytes >= 1 << 30 ? 30 : bytes >= 1 << 20 ? 20 : 10;
    return String.format(
        Locale.ROOT, "%.1f %ciB", Math.scalb((double) bytes, -shift), "KMG".charAt(shift / 10 - 1));
  }
}
