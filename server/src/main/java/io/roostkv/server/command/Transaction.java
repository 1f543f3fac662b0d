package io.roostkv.server.command;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.CommandTable.Listing;
import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.Key;
import io.roostkv.server.keyspace.Watch;
import io.roostkv.server.resp.Request;
import io.roostkv.server.resp.RequestParser;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A connection's watched keys, and the commands that it has queued since MULTI. */
public final class Transaction {
  // Roughly what the heap takes for a queued command or a watch, beyond its bytes.
  private static final int OVERHEAD_BYTES = 128;

  record Queued(Listing listing, Request request) {}

  private record Name(int database, ByteBuffer key) implements Comparable<Name> {
    @Override
    public int compareTo(Name other) {
      return database != other.database ? database - other.database : key.compareTo(other.key);
    }
  }

  private final Map<Name, Watch> watches = new TreeMap<>();
  private @Nullable List<Queued> queue;
  private long bytes;
  private boolean doomed;
  private boolean running;

  public boolean isOpen() {
    return queue != null;
  }

  /** Whether EXEC is running its commands now. */
  public boolean isRunning() {
    return running;
  }

  /** Whether a command was refused instead of queued, so that EXEC must fail. */
  public boolean isDoomed() {
    return doomed;
  }

  /** The commands that wait, or -1 outside MULTI. */
  public int queued() {
    List<Queued> seen = queue;
    return seen == null ? -1 : seen.size();
  }

  public long bytes() {
    return bytes;
  }

  public void open() {
    queue = new ArrayList<>();
  }

  /** Watches a locked key. */
  public void watch(Access access, int database, Key key, byte[] name) {
    if (!watches.containsKey(new Name(database, ByteBuffer.wrap(name)))) {
      charge(name.length);
      watches.put(new Name(database, ByteBuffer.wrap(name)), access.watch(database, key, name));
    }
  }

  /** Forgets the watched keys. It takes their locks itself, so none may be held. */
  public void unwatch(Access access) {
    watches.values().forEach(access::unwatch);
    watches.clear();
    bytes = 0;
  }

  /** Ends the transaction, and the watches with it. */
  public void close(Access access) {
    queue = null;
    doomed = false;
    running = false;
    unwatch(access);
  }

  void add(Listing listing, Request request) {
    if (!doomed) {
      charge(request.bytesToCopy());
      requireNonNull(queue).add(new Queued(listing, request.copy()));
    }
  }

  void doomIfOpen() {
    doomed |= isOpen();
  }

  /** Leaves MULTI, and hands over the commands for running. */
  List<Queued> start() {
    List<Queued> commands = requireNonNull(queue);
    queue = null;
    running = true;
    return commands;
  }

  Collection<Watch> watches() {
    return watches.values();
  }

  private void charge(long added) {
    if (bytes + added + OVERHEAD_BYTES > RequestParser.MAX_REQUEST_BYTES) {
      throw new CommandException(
          "ERR a transaction is limited to " + RequestParser.MAX_REQUEST_BYTES + " bytes");
    }
    bytes += added + OVERHEAD_BYTES;
  }
}
