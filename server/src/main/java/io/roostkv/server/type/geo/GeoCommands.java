package io.roostkv.server.type.geo;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.OW;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.KeySpec.keysAfter;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.common.Listing;
import io.roostkv.server.type.geo.GeoSearch.Place;
import io.roostkv.server.type.zset.AddOptions;
import io.roostkv.server.type.zset.SortedSetValue;
import io.roostkv.server.type.zset.SortedSets;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.ToDoubleFunction;

/** Adding places, and finding those near a point. */
final class GeoCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.GEO,
          writer(
                  "GEOADD key [NX|XX] [CH] longitude latitude member [longitude latitude member ...]",
                  "Adds places.",
                  UPDATE)
              .flags(DENYOOM)
              .handledBy(GeoCommands::geoadd),
          reader("GEOPOS key [member ...]", "Returns places' coordinates.")
              .handledBy(GeoCommands::geopos),
          reader("GEOHASH key [member ...]", "Returns places' geohashes.")
              .handledBy(GeoCommands::geohash),
          reader(
                  "GEODIST key member member [M|KM|FT|MI]",
                  "Returns the distance between two places.")
              .handledBy(GeoCommands::geodist),
          reader(
                  "GEOSEARCH key FROMMEMBER|FROMLONLAT centre BYRADIUS|BYBOX|BYPOLYGON size M|KM|FT|MI [WITHCOORD] [WITHDIST] [WITHHASH] [COUNT count [ANY]] [ASC|DESC]",
                  "Returns the places in a circle or a box.")
              .handledBy(call -> search(call, GeoQuery.Form.SEARCH)),
          Command.of(
                  "GEOSEARCHSTORE destination source FROMMEMBER|FROMLONLAT centre BYRADIUS|BYBOX|BYPOLYGON size M|KM|FT|MI [COUNT count [ANY]] [ASC|DESC] [STOREDIST]",
                  "Stores the places in a circle or a box.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, OW, UPDATE), keyAt(2, RO, ACCESS))
              .notifies(Notification.store(EventClass.SORTED_SET, "geosearchstore"))
              .handledBy(call -> search(call, GeoQuery.Form.SEARCH_STORE)),
          Command.of(
                  "GEORADIUS key longitude latitude radius M|KM|FT|MI [WITHCOORD] [WITHDIST] [WITHHASH] [COUNT count [ANY]] [ASC|DESC] [STORE|STOREDIST key]",
                  "Returns or stores the places near a point.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, RO, ACCESS), destination("store", 6), destination("storedist", 6))
              .notifies(Notification.store(EventClass.SORTED_SET, "georadiusstore"))
              .handledBy(call -> search(call, GeoQuery.Form.RADIUS)),
          Command.of(
                  "GEORADIUSBYMEMBER key member radius M|KM|FT|MI [WITHCOORD] [WITHDIST] [WITHHASH] [COUNT count [ANY]] [ASC|DESC] [STORE|STOREDIST key]",
                  "Returns or stores the places near another.")
              .flags(WRITE, DENYOOM)
              .keys(keyAt(1, RO, ACCESS), destination("store", 5), destination("storedist", 5))
              .notifies(Notification.store(EventClass.SORTED_SET, "georadiusstore"))
              .handledBy(call -> search(call, GeoQuery.Form.RADIUS_BY_MEMBER)),
          reader(
                  "GEORADIUS_RO key longitude latitude radius M|KM|FT|MI [WITHCOORD] [WITHDIST] [WITHHASH] [COUNT count [ANY]] [ASC|DESC]",
                  "Returns the places near a point.")
              .handledBy(call -> search(call, GeoQuery.Form.RADIUS)),
          reader(
                  "GEORADIUSBYMEMBER_RO key member radius M|KM|FT|MI [WITHCOORD] [WITHDIST] [WITHHASH] [COUNT count [ANY]] [ASC|DESC]",
                  "Returns the places near another.")
              .handledBy(call -> search(call, GeoQuery.Form.RADIUS_BY_MEMBER)));

  private static final int DISTANCE_PLACES = 4;

  private GeoCommands() {}

  private static KeySpec destination(String keyword, int from) {
    return keysAfter(keyword, from, OW, UPDATE)
        .endingAt(0)
        .foundBy(request -> GeoQuery.destination(request, from, keyword));
  }

  private static void geoadd(Call call) {
    AddOptions options = AddOptions.parse(call, /* forScores= */ false);
    int arguments = call.size() - options.end();
    syntaxErrorIf(arguments == 0 || arguments % 3 != 0 || options.isContradictory());
    double[] scores = new double[arguments / 3];
    Arrays.setAll(
        scores,
        i -> (double) Cell.of(Point.parse(call, options.end() + 3 * i), Cell.FINEST).firstScore());
    options.apply(call, scores, options.end() + 2, 3);
  }

  private static void geopos(Call call) {
    describe(call, point -> point.writeTo(call.reply()), call.reply()::nilArray);
  }

  private static void geohash(Call call) {
    describe(call, point -> call.reply().bulk(Cell.geohashOf(point)), call.reply()::nil);
  }

  private static void describe(Call call, Consumer<Point> present, Runnable absent) {
    SortedSetValue set = SortedSets.read(call, 0);
    call.reply().array(call.size() - 2);
    call.argumentsFrom(2).forEach(member -> pointOf(set, member).ifPresentOrElse(present, absent));
  }

  private static void geodist(Call call) {
    syntaxErrorIf(call.size() > 5);
    double metersPerUnit = call.size() == 5 ? GeoQuery.metersPer(call, 4) : 1;
    SortedSetValue set = SortedSets.read(call, 0);
    pointOf(set, call.bytes(2))
        .flatMap(from -> pointOf(set, call.bytes(3)).map(from::metersTo))
        .ifPresentOrElse(
            meters -> call.reply().bulk(Point.fixed(meters / metersPerUnit, DISTANCE_PLACES)),
            call.reply()::nil);
  }

  private static void search(Call call, GeoQuery.Form form) {
    int source = form == GeoQuery.Form.SEARCH_STORE ? 1 : 0;
    SortedSetValue set = SortedSets.read(call, source);
    var query = new GeoQuery(call, set, form);
    try (var found = new GeoSearch(call.keyspace().pool(), set, query)) {
      if (query.stores) {
        ToDoubleFunction<Place> score =
            query.storesDistance ? place -> place.meters() / query.metersPerUnit : Place::score;
        SortedSets.store(
            call,
            1 - source,
            result ->
                found.forEach(
                    place -> result.put(place.member(), score.applyAsDouble(place), null)));
      } else {
        var places = new Listing<Place>(found::forEach, place -> place.member().length);
        call.reply().array(places.size());
        places.forEach(place -> write(call.reply(), place, query));
      }
    }
  }

  private static void write(ReplyWriter reply, Place place, GeoQuery query) {
    int details =
        (query.withDistance ? 1 : 0) + (query.withHash ? 1 : 0) + (query.withCoordinates ? 1 : 0);
    if (details > 0) {
      reply.array(1 + details);
    }
    reply.bulk(place.member());
    if (query.withDistance) {
      reply.bulk(Point.fixed(place.meters() / query.metersPerUnit, DISTANCE_PLACES));
    }
    if (query.withHash) {
      reply.integer((long) place.score());
    }
    if (query.withCoordinates) {
      Cell.pointOf(place.score()).writeTo(reply);
    }
  }

  private static Optional<Point> pointOf(SortedSetValue set, byte[] member) {
    return Optional.ofNullable(set.find(member))
        .map(element -> Cell.pointOf(SortedSetValue.scoreOf(element)));
  }
}
