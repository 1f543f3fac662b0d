package io.roostkv.server.session;

import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.pubsub.Subscriber;
import io.roostkv.server.tracking.Tracker;
import io.roostkv.server.tracking.TrackingOptions;
import java.util.Locale;

/** A connection's line in CLIENT LIST. */
public final class ClientDescription {
  private ClientDescription() {}

  public static String of(Session session) {
    Subscriber subscriber = session.subscriber();
    Transaction transaction = session.transaction();
    ClientChannel channel = session.channel();
    ClientInfo info = session.info();
    return String.format(
        Locale.ROOT,
        "id=%d addr=%s laddr=%s name=%s age=%d idle=%d flags=%s capa=%s db=%d sub=%d psub=%d ssub=%d multi=%d watch=%d qbuf=%d qbuf-free=%d argv-mem=0"
            + " multi-mem=%d obl=0 oll=0 omem=%d tot-mem=%d cmd=%s user=%s redir=%d resp=%d lib-name=%s lib-ver=%s"
            + " io-thread=%d tot-net-in=%d tot-net-out=%d tot-cmds=%d read-events=%d avg-pipeline-len-sum=%d avg-pipeline-len-cnt=%d\n",
        session.id(),
        channel.remoteName(),
        channel.localName(),
        info.name(),
        info.age().toSeconds(),
        info.idleTime().toSeconds(),
        flagsOf(session),
        capabilitiesOf(session),
        session.database(),
        subscriber.count(PubSub.Kind.CHANNEL),
        subscriber.count(PubSub.Kind.PATTERN),
        subscriber.count(PubSub.Kind.SHARD),
        transaction.queued(),
        session.watches().size(),
        channel.parser().pendingBytes(),
        Math.max(0, channel.parser().bufferBytes() - channel.parser().pendingBytes()),
        transaction.bytes() + session.watches().bytes(),
        channel.queuedBytes(),
        session.bufferedBytes(),
        info.lastCommand(),
        session.user().name(),
        redirectOf(session),
        session.protocol(),
        info.libraryName(),
        info.libraryVersion(),
        info.thread(),
        info.inputBytes(),
        info.outputBytes(),
        info.requests(),
        info.reads(),
        info.requests(),
        info.batches());
  }

  /**
   * The connection that gets a session's invalidations: 0 for itself, and -1 if it does not track.
   */
  public static long redirectOf(Session session) {
    Tracker tracker = session.tracker();
    return tracker == null ? -1 : tracker.options().redirectId();
  }

  /** The letters of the field {@code flags}. */
  public static String flagsOf(Session session) {
    Transaction transaction = session.transaction();
    String flags =
        (session.role() == Session.Role.REPLICA ? "S" : "")
            + (session.role() == Session.Role.PRIMARY ? "M" : "")
            + (session.isMonitor() ? "O" : "")
            + (session.subscriber().isSubscribed() ? "P" : "")
            + (transaction.isOpen() || transaction.isRunning() ? "x" : "")
            + (session.suspension().isWaiting() ? "b" : "")
            + trackingFlagsOf(session)
            + (session.channel().isUnixSocket() ? "U" : "")
            + (session.readsFromReplica() ? "r" : "")
            + (session.isEvictable() ? "" : "e")
            + (session.touchesKeys() ? "" : "T");
    return flags.isEmpty() ? "N" : flags;
  }

  /** The letters of the field {@code capa}. */
  public static String capabilitiesOf(Session session) {
    return session.followsRedirects() ? "r" : "";
  }

  private static String trackingFlagsOf(Session session) {
    Tracker tracker = session.tracker();
    return tracker == null
        ? ""
        : "t"
            + (tracker.isRedirectBroken() ? "R" : "")
            + (tracker.options().mode() == TrackingOptions.Mode.BCAST ? "B" : "");
  }
}
