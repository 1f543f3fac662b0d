package io.roostkv.server.session.commands;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.session.commands.ClientCommands.subcommand;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.ClientDescription;
import io.roostkv.server.session.Clients;
import io.roostkv.server.session.Session;
import io.roostkv.server.tracking.Tracker;
import io.roostkv.server.tracking.TrackingOptions;
import io.roostkv.server.tracking.TrackingOptions.Mode;
import io.roostkv.server.tracking.TrackingTable;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The subcommands of CLIENT for client-side caching. */
final class TrackingCommands {

  private static final int MAX_PREFIXES = 10_000;
  private static final int MAX_PREFIX_BYTES = 1024;

  private final Call call;
  private final Set<Mode> modes = EnumSet.noneOf(Mode.class);
  private final List<ByteString> prefixes = new ArrayList<>();
  private @Nullable Session redirect;
  private boolean noLoop;

  /** Reads the options of CLIENT TRACKING. */
  private TrackingCommands(Call call, Clients clients) {
    this.call = call;
    for (int i = 3; i < call.size(); i++) {
      if (call.is(i, "redirect") && i + 1 < call.size()) {
        refuseIf(redirect != null, "A client can only redirect to a single other client");
        redirect = clients.withId(call.integer(++i)).orElse(null);
        refuseIf(redirect == null, "The client ID you want redirect to does not exist");
      } else if (call.is(i, "prefix") && i + 1 < call.size()) {
        refuseIf(
            call.request().length(++i) > MAX_PREFIX_BYTES,
            "A prefix is limited to " + MAX_PREFIX_BYTES + " bytes");
        prefixes.add(new ByteString(call.bytes(i)));
      } else if (call.is(i, "noloop")) {
        noLoop = true;
      } else {
        modes.add(
            call.is(i, "bcast")
                ? Mode.BCAST
                : call.isSecondOf(i, "optin", "optout") ? Mode.OPTOUT : Mode.OPTIN);
      }
    }
  }

  static Command[] subcommands(Clients clients, TrackingTable table) {
    return new Command[] {
      subcommand(
              "TRACKING ON|OFF [REDIRECT id] [PREFIX prefix ...] [BCAST] [OPTIN] [OPTOUT] [NOLOOP]",
              "Asks to be told when keys that this connection has read change.")
          .handledBy(call -> tracking(call, clients, table)),
      subcommand("CACHING YES|NO", "Says whether to track the next command's keys.")
          .handledBy(TrackingCommands::caching),
      subcommand("GETREDIR", "Returns the connection that gets this one's invalidations.")
          .handledBy(call -> call.reply().integer(ClientDescription.redirectOf(call.session()))),
      subcommand("TRACKINGINFO", "Describes this connection's tracking.")
          .handledBy(TrackingCommands::describe)
    };
  }

  private static void tracking(Call call, Clients clients, TrackingTable table) {
    var asked = new TrackingCommands(call, clients);
    if (call.isSecondOf(2, "off", "on")) {
      call.session().startTracking(table, asked.options());
    } else {
      call.session().stopTracking(table);
    }
    call.reply().ok();
  }

  private TrackingOptions options() {
    Tracker tracker = call.session().tracker();
    boolean broadcasts = modes.contains(Mode.BCAST);
    Mode mode = modes.stream().findFirst().orElse(Mode.DEFAULT);
    Mode before = tracker == null ? null : tracker.options().mode();
    String restart =
        " before disabling tracking for this client, and then re-enabling it with a different mode.";
    refuseIf(!broadcasts && !prefixes.isEmpty(), "PREFIX option requires BCAST mode to be enabled");
    refuseIf(
        before != null && (before == Mode.BCAST) != broadcasts,
        "You can't switch BCAST mode on/off" + restart);
    refuseIf(
        modes.size() > 1,
        broadcasts
            ? "OPTIN and OPTOUT are not compatible with BCAST"
            : "You can't specify both OPTIN mode and OPTOUT mode");
    refuseIf(
        (mode == Mode.OPTIN && before == Mode.OPTOUT)
            || (mode == Mode.OPTOUT && before == Mode.OPTIN),
        "You can't switch OPTIN/OPTOUT mode" + restart);
    var all = new TreeSet<ByteString>(tracker == null ? Set.of() : tracker.options().prefixes());
    if (broadcasts) {
      addPrefixesTo(all);
    }
    return new TrackingOptions(
        mode,
        all,
        noLoop,
        redirect == null ? 0 : redirect.id(),
        redirect == null ? null : redirect.subscriber());
  }

  private void addPrefixesTo(NavigableSet<ByteString> all) {
    refuseIf(
        all.size() + prefixes.size() > MAX_PREFIXES,
        "A client is limited to " + MAX_PREFIXES + " prefixes");
    var given = new TreeSet<ByteString>();
    for (ByteString prefix : prefixes) {
      overlapIn(all, prefix).ifPresent(other -> refuseOverlap(prefix, "an existing", other));
      overlapIn(given, prefix).ifPresent(other -> refuseOverlap(other, "another provided", prefix));
      given.add(prefix);
    }
    if (given.isEmpty()) {
      all.clear();
      all.add(new ByteString(new byte[0]));
    }
    all.addAll(given);
  }

  private static Optional<ByteString> overlapIn(
      NavigableSet<ByteString> others, ByteString prefix) {
    return Optional.ofNullable(others.floor(prefix))
        .filter(prefix::startsWith)
        .or(() -> Optional.ofNullable(others.ceiling(prefix)).filter(it -> it.startsWith(prefix)));
  }

  private static void refuseOverlap(ByteString prefix, String kind, ByteString other) {
    throw new CommandException(
        "ERR Prefix '"
            + new String(prefix.bytes(), ISO_8859_1)
            + "' overlaps with "
            + kind
            + " prefix '"
            + new String(other.bytes(), ISO_8859_1)
            + "'. Prefixes for a single client must not overlap.");
  }

  private static void caching(Call call) {
    Tracker tracker = call.session().tracker();
    if (tracker == null) {
      throw new CommandException(
          "ERR CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled");
    }
    boolean yes = call.isSecondOf(2, "no", "yes");
    Mode needed = yes ? Mode.OPTIN : Mode.OPTOUT;
    refuseIf(
        tracker.options().mode() != needed,
        "CLIENT CACHING "
            + (yes ? "YES" : "NO")
            + " is only valid when tracking is enabled in "
            + needed
            + " mode.");
    tracker.setCaching(call.isNested());
    call.reply().ok();
  }

  private static void describe(Call call) {
    Tracker tracker = call.session().tracker();
    List<String> flags = tracker == null ? List.of("off") : flagsOf(tracker);
    ReplyWriter reply = call.reply();
    reply.map(3);
    reply.field("flags").set(flags.size());
    flags.forEach(reply::bulk);
    reply.field("redirect").integer(ClientDescription.redirectOf(call.session()));
    Set<ByteString> prefixes = tracker == null ? Set.of() : tracker.options().prefixes();
    reply.field("prefixes").bulks(prefixes.stream().map(ByteString::bytes).toList());
  }

  private static List<String> flagsOf(Tracker tracker) {
    Mode mode = tracker.options().mode();
    return Stream.of(
            "on",
            mode == Mode.DEFAULT ? "" : mode.name().toLowerCase(Locale.ROOT),
            !tracker.isCachingSet() ? "" : mode == Mode.OPTIN ? "caching-yes" : "caching-no",
            tracker.options().noLoop() ? "noloop" : "",
            tracker.isRedirectBroken() ? "broken_redirect" : "")
        .filter(flag -> !flag.isEmpty())
        .toList();
  }
}
