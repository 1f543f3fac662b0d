package io.roostkv.server.session;

import io.roostkv.common.Quoting;
import io.roostkv.server.pubsub.Push;
import io.roostkv.server.pubsub.Subscriber;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import java.time.Instant;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.function.IntPredicate;

/** The connections that have sent MONITOR. Thread-safe. */
public final class Monitors {
  private static final int MAX_LINE_BYTES = 16 << 20;

  private record Line(String text) implements Push {
    @Override
    public long bytes() {
      return 64L + text.length();
    }

    @Override
    public void writeTo(ReplyWriter reply, Subscriber recipient) {
      reply.status(text);
    }
  }

  private final ServerState state;
  private final Set<Session> sessions = new CopyOnWriteArraySet<>();

  Monitors(ServerState state) {
    this.state = state;
  }

  public synchronized void add(Session session) {
    session.setMonitor(true);
    sessions.add(session);
    state.set(Condition.MONITORED, true);
  }

  void remove(Session session) {
    if (session.isMonitor()) {
      session.setMonitor(false);
      synchronized (this) {
        sessions.remove(session);
        state.set(Condition.MONITORED, !sessions.isEmpty());
      }
    }
  }

  /** Sends every monitor a command's line, which is cut short if it is very long. */
  public void show(
      Instant time, Session sender, boolean fromScript, Request request, IntPredicate isSecret) {
    var line =
        new StringBuilder(
            String.format(
                Locale.ROOT,
                "%d.%06d [%d %s]",
                time.getEpochSecond(),
                time.getNano() / 1000,
                sender.database(),
                fromScript ? "lua" : nameOf(sender.channel())));
    for (int i = 0; i < request.size() && line.length() < MAX_LINE_BYTES; i++) {
      line.append(' ')
          .append(
              i > 0 && isSecret.test(i)
                  ? "\"(redacted)\""
                  : Quoting.quote(request.copy(i, (MAX_LINE_BYTES - line.length()) / 4)));
    }
    var push = new Line(line.toString());
    sessions.forEach(session -> session.subscriber().post(push));
  }

  private static String nameOf(ClientChannel channel) {
    return channel.isUnixSocket()
        ? "unix:" + channel.remoteName().replaceFirst(":0$", "")
        : channel.remoteName();
  }
}
