package io.roostkv.server.command;

import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** The connections that are open. */
public final class Clients {
  private final Map<Long, Session> open = new ConcurrentHashMap<>();
  private final AtomicLong lastId = new AtomicLong();

  /** Oldest first. */
  public List<Session> all() {
    return open.values().stream().sorted(Comparator.comparingLong(Session::id)).toList();
  }

  public int count() {
    return open.size();
  }

  /** Takes a session off the list, and tells whether it was still there. */
  public boolean remove(Session session) {
    return open.remove(session.id()) != null;
  }

  Session add(Peer peer) {
    var session = new Session(lastId.incrementAndGet(), peer);
    open.put(session.id(), session);
    return session;
  }
}
