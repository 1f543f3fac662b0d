package io.roostkv.search.schema;

import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A point, or a polygon with any holes, from its well-known text.
 *
 * @param rings the outline first. A point is one ring with one corner
 */
public record Shape(List<Ring> rings) {
  private static final int MAX_BYTES = 1 << 20;
  private static final Pattern WHOLE =
      Pattern.compile("(?is)\\s*+(POINT|POLYGON)\\s*+\\((.*)\\)\\s*+");
  private static final Pattern RING = Pattern.compile("\\G\\s*+\\(([^()]*+)\\)\\s*+(,|$)");

  /** The coordinates of a ring's corners. */
  @SuppressWarnings("ArrayRecordComponent") // Rings are never compared.
  public record Ring(double[] x, double[] y) {}

  public boolean isPoint() {
    return rings.get(0).x.length == 1;
  }

  public static Shape parse(String text) {
    Errors.refuseIf(text.length() > MAX_BYTES, "A shape is limited to %s bytes", MAX_BYTES);
    Matcher whole = WHOLE.matcher(text);
    check(whole.matches(), text);
    String body = whole.group(2);
    if (whole.group(1).equalsIgnoreCase("POINT")) {
      check(!body.contains(","), text);
      return new Shape(List.of(ring(body)));
    }
    var rings = new ArrayList<Ring>();
    int end = 0;
    for (Matcher ring = RING.matcher(body); ring.find(); end = ring.end()) {
      rings.add(ring(ring.group(1)));
    }
    check(end > 0 && end == body.length(), text);
    check(rings.stream().allMatch(ring -> ring.x.length >= 4), text);
    return new Shape(rings);
  }

  private static Ring ring(String text) {
    String[] corners = text.split(",", -1);
    var ring = new Ring(new double[corners.length], new double[corners.length]);
    for (int i = 0; i < corners.length; i++) {
      String[] numbers = corners[i].strip().split("\\s+", -1);
      check(numbers.length == 2, text);
      ring.x[i] = Bytes.number(numbers[0]);
      ring.y[i] = Bytes.number(numbers[1]);
      check(Double.isFinite(ring.x[i] + ring.y[i]), text);
    }
    return ring;
  }

  private static void check(boolean isValid, String text) {
    Errors.refuseIf(!isValid, "Invalid WKT: expected a POINT or a POLYGON near `%s`", text);
  }
}
