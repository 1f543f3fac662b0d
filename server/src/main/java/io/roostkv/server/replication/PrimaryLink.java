package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.command.ServerContext;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.Settings;
import io.roostkv.server.exec.Replayer;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.platform.Backoff;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.resp.Request;
import io.roostkv.server.snapshot.RdbLoader;
import io.roostkv.server.storage.CommandReader;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.BiConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;

/** A replica's link to its primary: a task that connects, synchronises and applies the stream. */
final class PrimaryLink {
  private static final Logger LOG = RateLimitedLogger.of(PrimaryLink.class);
  private static final Pattern FULL =
      Pattern.compile("\\+FULLRESYNC (\\p{XDigit}{40}) (\\d{1,18})");
  private static final Pattern PARTIAL = Pattern.compile("\\+CONTINUE(?: (\\p{XDigit}{40}))?");
  private static final Pattern SNAPSHOT = Pattern.compile("\\$(?:EOF:(.{40})|\\d{1,18})");

  /** As ROLE names them, and one more. */
  enum State {
    CONNECT,
    SYNC,
    CONNECTED,
    /** The primary has sent what Roost cannot do, so going on would diverge. */
    STOPPED
  }

  private final ServerContext server;
  private final Ticker ticker;
  private final Replication replication;
  private final ReplicationBacklog backlog;
  private final HostPort primary;
  private final Acknowledger acknowledger;
  private final CountDownLatch ended = new CountDownLatch(1);
  private final Backoff reconnects = new Backoff(Duration.ofMillis(100), Duration.ofSeconds(2));
  // A full sync costs the primary a snapshot, so after one that led nowhere the pause grows longer.
  private final Backoff fullSyncs = new Backoff(Duration.ofMillis(500), Duration.ofMinutes(1));
  private volatile @Nullable PrimarySocket socket;
  private volatile State state = State.CONNECT;
  private volatile String error = "";
  private volatile long heardNanos;
  private volatile OptionalLong lostNanos = OptionalLong.empty();
  private boolean fruitlessFullSync;

  PrimaryLink(
      ServerContext server, Replication replication, ReplicationBacklog backlog, HostPort primary) {
    this.server = server;
    this.ticker = server.environment().ticker();
    this.replication = replication;
    this.backlog = backlog;
    this.primary = primary;
    this.acknowledger = new Acknowledger(server, backlog);
    heardNanos = ticker.nanos();
  }

  /** Follows the primary until {@link #stop}, or until it sends what Roost cannot do. */
  void run() {
    while (!hasEnded() && state != State.STOPPED) {
      fruitlessFullSync = false;
      try (var opened = new PrimarySocket(server.environment().sockets())) {
        socket = opened;
        checkNotEnded();
        follow(opened, opened.open(primary, server, replication.tls(), this::beforeRead));
      } catch (UnsupportedDataException e) {
        giveUp(String.valueOf(e.getMessage()));
      } catch (OutOfMemoryError e) {
        backlog.invalidate();
        giveUp("what it sends does not fit the heap; raise -Xmx");
      } catch (IOException | RuntimeException e) {
        retryAfter(e);
      }
    }
  }

  /** Returns once nothing more will be applied. It does not wait for the task, or for a disk. */
  void stop() {
    synchronized (replication.applying) {
      ended.countDown();
    }
    Optional.ofNullable(socket).ifPresent(PrimarySocket::close);
  }

  HostPort primary() {
    return primary;
  }

  State state() {
    return state;
  }

  /** Whether it has this primary's data, however old. */
  boolean hasSynchronised() {
    return state == State.CONNECTED || (lostNanos.isPresent() && state != State.STOPPED);
  }

  void describe(BiConsumer<String, Object> field) {
    boolean up = state == State.CONNECTED;
    field.accept("master_host", primary.host());
    field.accept("master_port", primary.port());
    field.accept("master_link_status", up ? "up" : "down");
    field.accept("master_last_io_seconds_ago", up ? ticker.since(heardNanos).toSeconds() : -1);
    field.accept("master_sync_in_progress", state == State.SYNC ? 1 : 0);
    field.accept("slave_repl_offset", backlog.position().offset());
    if (!up) {
      field.accept(
          "master_link_down_since_seconds",
          lostNanos.stream().map(lost -> ticker.since(lost).toSeconds()).findAny().orElse(-1));
      field.accept("master_link_stopped", state == State.STOPPED ? 1 : 0);
      field.accept("master_link_error", error.replaceAll("[^ -\\[\\]-~]", "?"));
    }
    // One that has stopped lacks writes, so Sentinel must never promote it.
    field.accept(
        "slave_priority",
        state == State.STOPPED ? 0 : server.config().get(Settings.REPLICA_PRIORITY));
    field.accept("slave_read_only", 1);
  }

  /** Tells the primary how much is safe here, or else only that this replica is alive. */
  void acknowledge() {
    PrimarySocket open = socket;
    if (open != null && (state == State.SYNC || state == State.CONNECTED)) {
      acknowledger.sendTo(open);
    }
  }

  private void retryAfter(Exception failure) {
    String cause =
        failure instanceof EOFException
            ? "the primary closed the connection"
            : failure.toString().replaceFirst("^java.io.IOException: ", "");
    if (!hasEnded() && !cause.equals(error)) {
      LOG.warn("No link to {}: {}", primary, cause);
    }
    error = cause;
    lose(State.CONNECT);
    try {
      Duration pause = (fruitlessFullSync ? fullSyncs : reconnects).failed();
      boolean unused = ended.await(ticker.sleepNanos(pause), TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      ended.countDown();
    }
  }

  private void giveUp(String reason) {
    error = reason;
    LOG.error(
        "Stopped following {}, to which this server can no longer be equal: {}. REPLICAOF starts again",
        primary,
        error);
    lose(State.STOPPED);
  }

  private void lose(State next) {
    lostNanos = state == State.CONNECTED ? OptionalLong.of(ticker.nanos()) : lostNanos;
    state = next;
    acknowledger.reset();
  }

  private void follow(PrimarySocket link, BufferedInput in) throws IOException {
    ReplicationBacklog.Position own = backlog.position();
    String reply =
        backlog.hasBacklog()
            ? link.ask("PSYNC", own.id(), own.offset() + 1)
            : link.ask("PSYNC", "?", -1);
    Matcher full = FULL.matcher(reply);
    Matcher partial = PARTIAL.matcher(reply);
    if (full.matches()) {
      state = State.SYNC;
      fruitlessFullSync = true;
      loadSnapshot(
          link, in, new ReplicationBacklog.Position(full.group(1), Long.parseLong(full.group(2))));
    } else if (partial.matches()) {
      synchronized (replication.applying) {
        checkNotEnded();
        backlog.rename(requireNonNullElse(partial.group(1), own.id()));
      }
    } else {
      throw new IOException("PSYNC got an unknown reply");
    }
    LOG.info(
        "Following {} after a {} resynchronisation", primary, full.matches() ? "full" : "partial");
    error = "";
    heardNanos = ticker.nanos();
    state = State.CONNECTED;
    acknowledger.commit();
    acknowledge();
    try (var replayer = new Replayer(server)) {
      replayer.session().select(replication.streamDatabase);
      apply(in, replayer);
    }
  }

  /** The snapshot is loaded beside the old keys, which stay unless all of it arrives. */
  private void loadSnapshot(
      PrimarySocket link, BufferedInput in, ReplicationBacklog.Position position)
      throws IOException {
    Matcher header = SNAPSHOT.matcher(link.line());
    if (!header.matches()) {
      throw new IOException("the snapshot has an unknown header");
    }
    Keyspace staging = server.keyspace().newStaging();
    try {
      RdbLoader.Summary summary = RdbLoader.load(in, staging, false);
      String mark = header.group(1);
      if (mark != null && !mark.equals(new String(in.bytes(mark.length()), ISO_8859_1))) {
        throw new IOException("the snapshot does not end in its mark");
      }
      String database = summary.fields().getOrDefault(Replication.STREAM_DATABASE, "0");
      synchronized (replication.applying) {
        checkNotEnded();
        replication.adopt(
            staging, position, database.matches("\\d|1[0-5]") ? Integer.parseInt(database) : 0);
      }
    } finally {
      staging.discard();
    }
  }

  /**
   * A command counts, and is passed on, once it has been applied; a transaction only as a whole.
   */
  private void apply(BufferedInput in, Replayer replayer) throws IOException {
    var unit = new ByteArrayOutputStream();
    BufferedInput.Tap copying = (bytes, from, to) -> unit.write(bytes, from, to - from);
    in.tap(copying);
    while (true) {
      if (in.peek() == '\n') {
        in.read();
        continue;
      }
      Request request = CommandReader.read(in);
      in.tap(copying);
      boolean asksForAck = request.is(0, "replconf");
      synchronized (replication.applying) {
        checkNotEnded();
        Optional<String> failure = asksForAck ? Optional.empty() : replayer.run(request);
        if (failure.isPresent()) {
          backlog.invalidate(); // Half a transaction may have run.
          throw new UnsupportedDataException(failure.get());
        }
        if (!replayer.session().transaction().isOpen()) {
          replication.streamDatabase = replayer.session().database();
          backlog.append(unit.toByteArray(), unit.size());
          unit.reset();
        }
      }
      heardNanos = ticker.nanos();
      fruitlessFullSync = false;
      reconnects.reset();
      fullSyncs.reset();
      if (asksForAck) {
        acknowledger.commit();
        acknowledge();
      }
    }
  }

  /** The group commit of a replica: everything that came in one read is made safe together. */
  private void beforeRead() {
    if (state == State.CONNECTED) {
      acknowledger.commit();
    }
  }

  private boolean hasEnded() {
    return ended.getCount() == 0;
  }

  private void checkNotEnded() throws IOException {
    if (hasEnded()) {
      throw new IOException("this server no longer follows it");
    }
  }
}
