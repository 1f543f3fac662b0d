package io.roostkv.server.command;

import io.roostkv.server.config.Config;
import io.roostkv.server.config.OutputLimits;
import io.roostkv.server.platform.RateLimitedLogger;
import java.net.InetAddress;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import org.slf4j.Logger;

/** The connections that are open, and the limits that hold for them together. */
public final class Clients {
  private static final Logger LOG = RateLimitedLogger.of(Clients.class);

  // A connection's buffers are counted in steps of this, so that small ones cost no shared write.
  private static final int STEP_BYTES = 256 << 10;

  private final Map<Long, Session> open = new ConcurrentHashMap<>();
  private final AtomicLong lastId = new AtomicLong();
  private final AtomicLong bufferedBytes = new AtomicLong();
  private final LongAdder rejected = new LongAdder();
  private final Password password;
  private volatile ClientLimits limits;

  Clients(Config config, Password password) {
    this.password = password;
    limits = ClientLimits.of(config);
    config.follow(() -> limits = ClientLimits.of(config));
  }

  public ClientLimits limits() {
    return limits;
  }

  /** Oldest first. */
  public List<Session> all() {
    return open.values().stream().sorted(Comparator.comparingLong(Session::id)).toList();
  }

  public int count() {
    return open.size();
  }

  public long rejected() {
    return rejected.sum();
  }

  /** The error for a new connection from {@code address}, if it may not stay. */
  public Optional<String> refusal(InetAddress address) {
    String error = null;
    if (limits.protectedMode() && !password.isRequired() && !address.isLoopbackAddress()) {
      error =
          "DENIED Roost is in protected mode: with no password, only loopback clients may connect. Set requirepass, or on a trusted network set protected-mode no.";
    } else if (count() >= limits.maxClients()) {
      error = "ERR max number of clients reached";
    }
    rejected.add(error == null ? 0 : 1);
    return Optional.ofNullable(error);
  }

  /** Takes a session off the list, and tells whether it was still there. */
  public boolean remove(Session session) {
    boolean listed = open.remove(session.id()) != null;
    recount(session, 0);
    return listed;
  }

  /** Closes a session, which from now on changes nothing, and tells whether it was still listed. */
  public boolean kill(Session session) {
    session.dropped = true;
    boolean listed = remove(session);
    session.peer().drop();
    return listed;
  }

  /** Drops a client that is over its own limit, or the largest if all together are over theirs. */
  public boolean enforce(Session session) {
    long hard = limits.outputOf(session).hard();
    if (hard > 0 && session.unsentBytes() > hard) {
      drop(session, "over " + hard + " bytes of replies were unread");
    }
    long bytes =
        session.role() == Session.Role.CLIENT
            ? session.bufferedBytes() / STEP_BYTES * STEP_BYTES
            : 0;
    if (bytes != session.countedBytes.get()
        && open.containsKey(session.id())
        && recount(session, bytes) > limits.allClientsBytes()) {
      dropLargest();
    }
    return !session.dropped;
  }

  /**
   * Applies the limits that depend on time. It must be called about once a second, by one thread.
   */
  public void sweep(long nowMillis) {
    for (Session session : open.values()) {
      OutputLimits.Limit output = limits.outputOf(session);
      long queuedBytes = session.peer().queuedBytes();
      if (session.activeMillis == 0
          || session.reads != session.sweptReads
          || queuedBytes != session.sweptQueuedBytes
          || session.isSuspended()
          || session.subscriber().isSubscribed()
          || session.role() != Session.Role.CLIENT) {
        session.sweptReads = session.reads;
        session.sweptQueuedBytes = queuedBytes;
        session.activeMillis = nowMillis;
      }
      if (output.soft() == 0
          || session.unsentBytes() <= output.soft()
          || session.underSoftLimitMillis == 0) {
        session.underSoftLimitMillis = nowMillis;
      }
      if (limits.idleMillis() > 0 && nowMillis - session.activeMillis > limits.idleMillis()) {
        session.peer().drop();
      } else if (nowMillis - session.underSoftLimitMillis > 1000 * output.seconds()) {
        drop(session, "over " + output.soft() + " bytes of replies were unread for too long");
      }
      enforce(session);
    }
  }

  Session add(Peer peer) {
    var session = new Session(nextId(), peer, Session.Role.CLIENT);
    session.setAuthenticated(!password.isRequired());
    open.put(session.id(), session);
    return session;
  }

  long nextId() {
    return lastId.incrementAndGet();
  }

  private long recount(Session session, long bytes) {
    long total = bufferedBytes.addAndGet(bytes - session.countedBytes.getAndSet(bytes));
    // Another thread may have removed it meanwhile, and nobody would take these bytes off again.
    return bytes == 0 || open.containsKey(session.id()) ? total : recount(session, 0);
  }

  /** Counts afresh first, since clients read their replies without telling anyone. */
  private synchronized void dropLargest() {
    List<Session> clients =
        open.values().stream().filter(session -> session.role() == Session.Role.CLIENT).toList();
    clients.forEach(session -> recount(session, session.bufferedBytes() / STEP_BYTES * STEP_BYTES));
    if (bufferedBytes.get() > limits.allClientsBytes()) {
      clients.stream()
          .max(Comparator.comparingLong(session -> session.countedBytes.get()))
          .ifPresent(
              largest ->
                  drop(
                      largest,
                      "clients' buffers passed maxmemory-clients, and its were the largest"));
    }
  }

  private void drop(Session session, String reason) {
    if (kill(session)) {
      LOG.warn("Dropped {}: {}", Session.text(session.peer().remoteAddress()), reason);
    }
  }
}
