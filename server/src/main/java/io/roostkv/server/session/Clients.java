package io.roostkv.server.session;

import io.roostkv.server.acl.Users;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.OutputLimits;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.pubsub.PubSub;
import io.roostkv.server.state.ServerState;
import io.roostkv.server.tracking.TrackingTable;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The connections that are open, and the limits that hold for them together. */
public final class Clients {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(Clients.class);

  private final Map<Long, Session> open = new ConcurrentHashMap<>();
  private final AtomicLong lastId = new AtomicLong();
  private final AtomicLong bufferedBytes = new AtomicLong();
  private final LongAdder rejected = new LongAdder();
  private final LongAdder evicted = new LongAdder();
  private final LongAdder overOutputLimit = new LongAdder();
  private final Users users;
  private final Monitors monitors;
  private final PubSub pubSub;
  private final TrackingTable tracking;
  private volatile ClientLimits limits;

  public Clients(
      Config config, ServerState state, Users users, PubSub pubSub, TrackingTable tracking) {
    this.users = users;
    this.pubSub = pubSub;
    this.tracking = tracking;
    monitors = new Monitors(state);
    limits = ClientLimits.of(config);
    config.follow(() -> limits = ClientLimits.of(config));
  }

  public Monitors monitors() {
    return monitors;
  }

  public ClientLimits limits() {
    return limits;
  }

  /** Oldest first. */
  public List<Session> all() {
    return open.values().stream().sorted(Comparator.comparingLong(Session::id)).toList();
  }

  public Optional<Session> withId(long id) {
    return Optional.ofNullable(open.get(id));
  }

  public int count() {
    return open.size();
  }

  public long bufferedBytes(Session.Role role) {
    return open.values().stream()
        .filter(session -> session.role() == role)
        .mapToLong(Session::bufferedBytes)
        .sum();
  }

  public long rejected() {
    return rejected.sum();
  }

  /** How many connections {@code maxmemory-clients} has ended. */
  public long evicted() {
    return evicted.sum();
  }

  /** How many connections {@code client-output-buffer-limit} has ended. */
  public long overOutputLimit() {
    return overOutputLimit.sum();
  }

  /** The error with which a new connection must be refused, if there is one. */
  public Optional<String> refusal(boolean isLocal) {
    String error = null;
    if (limits.protectedMode() && !users.defaultUser().permissions().needsPassword() && !isLocal) {
      error =
          "DENIED Roost is in protected mode: with no password, only loopback clients may connect. Set requirepass, or on a trusted network set protected-mode no.";
    } else if (count() >= limits.maxClients()) {
      error = "ERR max number of clients reached";
    }
    rejected.add(error == null ? 0 : 1);
    return Optional.ofNullable(error);
  }

  /** Ends a session's subscriptions, its tracking and its MONITOR. */
  public void unsubscribe(Session session) {
    pubSub.unsubscribeAll(session.subscriber());
    session.stopTracking(tracking);
    monitors.remove(session);
  }

  /** Takes a session off the list, and tells whether it was still there. */
  public boolean remove(Session session) {
    boolean listed = open.remove(session.id()) != null;
    recount(session, 0);
    return listed;
  }

  /** Closes a session, which from now on changes nothing, and tells whether it was still listed. */
  public boolean kill(Session session) {
    session.kill();
    boolean listed = remove(session);
    session.channel().drop();
    return listed;
  }

  /**
   * Closes some sessions, and counts them. If the {@code caller} is among them, it first gets its
   * replies.
   */
  public int killAll(@Nullable Session caller, Predicate<Session> chosen) {
    int killed = 0;
    for (Session session : all()) {
      if (!chosen.test(session)) {
        continue;
      }
      if (session == caller) {
        session.closeAfterReplies();
        killed++;
      } else if (kill(session)) {
        killed++;
      }
    }
    return killed;
  }

  /**
   * Applies the memory limits, and returns whether the session is still alive. A client over its
   * own output buffer limit is disconnected. If all clients together exceed {@code
   * maxmemory-clients}, the one with the largest buffers is disconnected.
   */
  public boolean enforce(Session session) {
    long hard = limits.outputOf(session).hard();
    if (hard > 0 && session.unsentBytes() > hard) {
      drop(
          session,
          overOutputLimit,
          "over " + hard + " bytes of replies were unread (client-output-buffer-limit)");
    }
    long bytes =
        session.role() == Session.Role.CLIENT && session.isEvictable() ? limits.weigh(session) : 0;
    if (bytes != session.limitState.countedBytes.get()
        && open.containsKey(session.id())
        && recount(session, bytes) > limits.allClientsBytes()) {
      dropLargest();
    }
    return !session.isKilled();
  }

  /**
   * Applies the limits that depend on time. It must be called about once a second, by one thread.
   *
   * @param nowMillis the time on a ticker, so that setting the time of day drops no client
   */
  public void sweep(long nowMillis) {
    for (Session session : open.values()) {
      LimitState state = session.limitState;
      OutputLimits.Limit output = limits.outputOf(session);
      long queuedBytes = session.channel().queuedBytes();
      boolean isNew = state.lastReads == LimitState.NEVER_SWEPT;
      if (session.info().reads() != state.lastReads
          || queuedBytes != state.lastQueuedBytes
          || session.suspension().isActive()
          || session.subscriber().isSubscribed()
          || session.isMonitor()
          || session.role() != Session.Role.CLIENT) {
        state.lastReads = session.info().reads();
        state.lastQueuedBytes = queuedBytes;
        state.activeMillis = nowMillis;
      }
      if (output.soft() == 0 || session.unsentBytes() <= output.soft() || isNew) {
        state.underSoftLimitMillis = nowMillis;
      }
      if (limits.idleMillis() > 0 && nowMillis - state.activeMillis > limits.idleMillis()) {
        session.channel().drop();
      } else if (nowMillis - state.underSoftLimitMillis > 1000 * output.seconds()) {
        drop(
            session,
            overOutputLimit,
            "over "
                + output.soft()
                + " bytes of replies were unread for too long (client-output-buffer-limit)");
      }
      enforce(session);
    }
  }

  public Session add(ClientChannel channel) {
    var session =
        new Session(lastId.incrementAndGet(), channel, Session.Role.CLIENT, users.defaultUser());
    session.logOut(users);
    open.put(session.id(), session);
    return session;
  }

  /** A session for the commands of the AOF or of a primary. No limit applies to it. */
  public Session newReplaySession(ClientChannel source) {
    var session =
        new Session(lastId.incrementAndGet(), source, Session.Role.PRIMARY, users.system());
    session.logIn(users.system());
    return session;
  }

  /** Lets CLIENT LIST and CLIENT KILL find a primary's session, until it is removed. */
  public void list(Session primary) {
    open.put(primary.id(), primary);
  }

  private long recount(Session session, long bytes) {
    long total = bufferedBytes.addAndGet(bytes - session.limitState.countedBytes.getAndSet(bytes));
    // If another thread has removed the session meanwhile, undo the count, or these bytes would
    // stay in the total for ever.
    return bytes == 0 || open.containsKey(session.id()) ? total : recount(session, 0);
  }

  /**
   * Disconnects the client with the largest buffers if the total is still over the limit. It
   * recounts first, because a count is only updated when its client gets more replies, and not when
   * it reads them.
   */
  private synchronized void dropLargest() {
    List<Session> clients =
        open.values().stream()
            .filter(session -> session.role() == Session.Role.CLIENT && session.isEvictable())
            .toList();
    clients.forEach(session -> recount(session, limits.weigh(session)));
    if (bufferedBytes.get() > limits.allClientsBytes()) {
      String reason = "clients' buffers passed maxmemory-clients, and its were the largest";
      clients.stream()
          .max(Comparator.comparingLong(session -> session.limitState.countedBytes.get()))
          .ifPresent(largest -> drop(largest, evicted, reason));
    }
  }

  private void drop(Session session, LongAdder count, String reason) {
    if (kill(session)) {
      count.increment();
      String role = session.role() == Session.Role.REPLICA ? "the replica at " : "";
      LOG.warn("Dropped {}{}: {}", role, session.channel().remoteName(), reason);
    }
  }
}
