package io.roostkv.server.type.geo;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.resp.Request;
import io.roostkv.server.type.zset.SortedSetValue;
import java.util.Locale;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The arguments of GEOSEARCH, GEORADIUS and their relatives. */
final class GeoQuery {
  /** Where a command has its centre and its size, and how it can store. */
  enum Form {
    RADIUS,
    RADIUS_BY_MEMBER,
    SEARCH,
    SEARCH_STORE
  }

  boolean withDistance;
  boolean withHash;
  boolean withCoordinates;
  boolean stores;
  boolean storesDistance;

  /** With ANY, the search stops at the first COUNT matches instead of finding the nearest. */
  boolean any;

  /** 1 for ascending distance, -1 for descending, or 0. */
  int order;

  long count;
  double metersPerUnit = 1;

  private final Call call;
  private final SortedSetValue set;
  private final boolean isSearch;
  private Point centre = new Point(0, 0);
  private boolean fromMember;
  private boolean fromPoint;
  private boolean byRadius;
  private boolean byBox;
  private @Nullable Polygon polygon;
  private double eastMeters;
  private double northMeters;

  GeoQuery(Call call, SortedSetValue set, Form form) {
    this.call = call;
    this.set = set;
    isSearch = form == Form.SEARCH || form == Form.SEARCH_STORE;
    stores = form == Form.SEARCH_STORE;
    int next =
        switch (form) {
          case RADIUS -> takeRadius(takePoint(2));
          case RADIUS_BY_MEMBER -> set.size() == 0 ? 5 : takeRadius(takeMember(2));
          case SEARCH -> 2;
          case SEARCH_STORE -> 3;
        };
    while (next < call.size()) {
      next = takeOption(next);
    }
    check();
    order = order == 0 && count > 0 && !any ? 1 : order;
  }

  /**
   * The argument that is GEORADIUS's destination, if the last option that names one is {@code
   * keyword}.
   */
  static int destination(Request request, int from, String keyword) {
    int found = KeySpec.ABSENT;
    for (int i = from; i + 1 < request.size(); i++) {
      if (request.is(i, "store") || request.is(i, "storedist")) {
        found = request.is(i++, keyword) ? i : KeySpec.ABSENT;
      }
    }
    return found;
  }

  static double metersPer(Call call, int argument) {
    return switch (call.excerpt(argument).toLowerCase(Locale.ROOT)) {
      case "m" -> 1;
      case "km" -> 1000;
      case "ft" -> 0.3048;
      case "mi" -> 1609.34;
      default ->
          throw new CommandException("ERR unsupported unit provided. please use M, KM, FT, MI");
    };
  }

  Area area() {
    return new Area(centre, byBox, eastMeters, northMeters, polygon);
  }

  /** Parses one option. Each {@code take} method returns the index of the next argument. */
  private int takeOption(int at) {
    int left = call.size() - at - 1;
    if (call.is(at, "withdist")) {
      withDistance = true;
    } else if (call.is(at, "withhash")) {
      withHash = true;
    } else if (call.is(at, "withcoord")) {
      withCoordinates = true;
    } else if (call.is(at, "any")) {
      any = true;
    } else if (call.is(at, "asc") || call.is(at, "desc")) {
      order = call.is(at, "asc") ? 1 : -1;
    } else if (call.is(at, "count") && left >= 1) {
      return takeCount(at + 1);
    } else if (isSearch) {
      return takeSearchOption(at, left);
    } else if (call.command().is(Flag.WRITE) && left >= 1) {
      storesDistance = call.isSecondOf(at, "store", "storedist");
      stores = true;
      return at + 2;
    } else {
      throw CommandException.syntax();
    }
    return at + 1;
  }

  private int takeSearchOption(int at, int left) {
    if (call.is(at, "storedist") && stores) {
      storesDistance = true;
      return at + 1;
    } else if (call.is(at, "frommember") && left >= 1 && !fromPoint) {
      return takeMember(at + 1);
    } else if (call.is(at, "fromlonlat") && left >= 2 && !fromMember) {
      return takePoint(at + 1);
    } else if (call.is(at, "byradius") && left >= 2 && !byBox) {
      return takeRadius(at + 1);
    } else if (call.is(at, "bybox") && left >= 3 && !byRadius) {
      return takeBox(at + 1);
    } else if (call.is(at, "bypolygon") && left >= 1) {
      return takePolygon(at + 1);
    }
    throw CommandException.syntax();
  }

  private int takeCount(int at) {
    count = call.integer(at);
    refuseIf(count <= 0, "COUNT must be > 0");
    return at + 1;
  }

  private int takePoint(int at) {
    centre = Point.parse(call, at);
    fromPoint = true;
    return at + 2;
  }

  private int takeMember(int at) {
    double score = set.score(call.bytes(at));
    refuseIf(Double.isNaN(score) && set.size() > 0, "could not decode requested zset member");
    centre = Cell.pointOf(score);
    fromMember = true;
    return at + 1;
  }

  private int takeRadius(int at) {
    double radius = call.decimal(at, "ERR need numeric radius");
    refuseIf(radius < 0, "radius cannot be negative");
    metersPerUnit = metersPer(call, at + 1);
    eastMeters = radius * metersPerUnit;
    northMeters = eastMeters;
    byRadius = true;
    return at + 2;
  }

  private int takeBox(int at) {
    double width = call.decimal(at, "ERR need numeric width");
    double height = call.decimal(at + 1, "ERR need numeric height");
    refuseIf(width < 0 || height < 0, "height or width cannot be negative");
    metersPerUnit = metersPer(call, at + 2);
    eastMeters = width * metersPerUnit / 2;
    northMeters = height * metersPerUnit / 2;
    byBox = true;
    return at + 3;
  }

  private int takePolygon(int at) {
    String tooFew = "GEOSEARCH BYPOLYGON must have at least 3 vertices";
    long corners = call.integer(at, 3, "ERR " + tooFew);
    refuseIf(corners > (call.size() - at - 1) / 2, tooFew);
    IntStream arguments = IntStream.range(0, (int) corners).map(i -> at + 1 + 2 * i);
    polygon = new Polygon(arguments.mapToObj(i -> Point.parse(call, i)).toList());
    centre = polygon.centre();
    eastMeters = polygon.radiusMeters();
    northMeters = eastMeters;
    return at + 1 + 2 * (int) corners;
  }

  private void check() {
    syntaxErrorIf(polygon != null && (byRadius || byBox || fromMember || fromPoint));
    if (stores && (withDistance || withHash || withCoordinates)) {
      throw new CommandException(
          "ERR "
              + (isSearch ? "GEOSEARCHSTORE" : "STORE option in GEORADIUS")
              + " is not compatible with WITHDIST, WITHHASH and WITHCOORD options");
    } else if (isSearch && polygon == null && !fromMember && !fromPoint) {
      throw new CommandException(
          "ERR exactly one of FROMMEMBER or FROMLONLAT can be specified for " + call.excerpt(0));
    } else if (isSearch && polygon == null && !byRadius && !byBox) {
      throw new CommandException(
          "ERR exactly one of BYRADIUS and BYBOX can be specified for " + call.excerpt(0));
    } else if (any && count == 0) {
      throw new CommandException("ERR the ANY argument requires COUNT argument");
    }
  }
}
