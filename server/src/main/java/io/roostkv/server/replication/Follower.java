package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.command.Peer;
import io.roostkv.server.command.Replayer;
import io.roostkv.server.command.Server;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.config.Settings;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.rdb.Input;
import io.roostkv.server.rdb.RdbLoader;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.resp.Request;
import io.roostkv.server.storage.CommandReader;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A replica's link to its primary: a thread that connects, synchronises and applies the stream. */
final class Follower {
  private static final Logger LOG = LoggerFactory.getLogger(Follower.class);
  private static final long RETRY_NANOS = 500_000_000;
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

  private final Server server;
  private final Replication replication;
  private final History history;
  private final HostPort primary;
  private final Thread thread = new Thread(this::run, "roost-replica");
  private volatile PrimarySocket socket = new PrimarySocket();
  private volatile State state = State.CONNECT;
  private volatile boolean ended;
  private volatile String error = "";
  private volatile long heardNanos = System.nanoTime();
  private volatile OptionalLong lostNanos = OptionalLong.empty();

  Follower(Server server, Replication replication, History history, HostPort primary) {
    this.server = server;
    this.replication = replication;
    this.history = history;
    this.primary = primary;
  }

  void start() {
    thread.start();
  }

  /** Returns once nothing more will be applied. */
  void stop() {
    ended = true;
    while (thread.isAlive()) {
      socket.close();
      LockSupport.unpark(thread);
      LockSupport.parkNanos(1_000_000);
    }
  }

  HostPort primary() {
    return primary;
  }

  State state() {
    return state;
  }

  long silentSeconds() {
    return TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - heardNanos);
  }

  void describe(BiConsumer<String, Object> field) {
    boolean up = state == State.CONNECTED;
    field.accept("master_host", primary.host());
    field.accept("master_port", primary.port());
    field.accept("master_link_status", up ? "up" : "down");
    field.accept("master_last_io_seconds_ago", up ? silentSeconds() : -1);
    field.accept("master_sync_in_progress", state == State.SYNC ? 1 : 0);
    field.accept("slave_repl_offset", history.position().offset());
    if (!up) {
      field.accept(
          "master_link_down_since_seconds",
          lostNanos.stream()
              .map(lost -> TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - lost))
              .findAny()
              .orElse(-1));
      field.accept("master_link_stopped", state == State.STOPPED ? 1 : 0);
      field.accept("master_link_error", error.replaceAll("[^ -\\[\\]-~]", "?"));
    }
    // One that has stopped lacks writes, so Sentinel must never promote it.
    field.accept(
        "slave_priority",
        state == State.STOPPED ? 0 : server.config().get(Settings.REPLICA_PRIORITY));
    field.accept("slave_read_only", 1);
  }

  void acknowledge() {
    try {
      if (state == State.CONNECTED) {
        socket.send("REPLCONF", "ACK", history.position().offset());
      }
    } catch (IOException e) {
      socket.close();
    }
  }

  private void run() {
    while (!ended && state != State.STOPPED) {
      try (var opened = new PrimarySocket()) {
        socket = opened;
        follow(opened.open(primary, server.config(), replication.tls()));
      } catch (UnsupportedDataException e) {
        giveUp(String.valueOf(e.getMessage()));
      } catch (OutOfMemoryError e) {
        history.disown();
        giveUp("what it sends does not fit the heap; raise -Xmx");
      } catch (IOException | RuntimeException e) {
        String cause =
            e instanceof EOFException
                ? "the primary closed the connection"
                : e.toString().replaceFirst("^java.io.IOException: ", "");
        if (!ended && !cause.equals(error)) {
          LOG.warn("No link to {}: {}", primary, cause);
        }
        error = cause;
        lose(State.CONNECT);
        LockSupport.parkNanos(RETRY_NANOS);
      }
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
    lostNanos = state == State.CONNECTED ? OptionalLong.of(System.nanoTime()) : lostNanos;
    state = next;
  }

  private void follow(Input in) throws IOException {
    History.Position own = history.position();
    String reply =
        history.hasBacklog()
            ? socket.ask("PSYNC", own.id(), own.offset() + 1)
            : socket.ask("PSYNC", "?", -1);
    Matcher full = FULL.matcher(reply);
    Matcher partial = PARTIAL.matcher(reply);
    if (full.matches()) {
      state = State.SYNC;
      loadSnapshot(in, new History.Position(full.group(1), Long.parseLong(full.group(2))));
    } else if (partial.matches()) {
      history.rename(requireNonNullElse(partial.group(1), own.id()));
    } else {
      throw new IOException("PSYNC got an unknown reply");
    }
    LOG.info(
        "Following {} after a {} resynchronisation", primary, full.matches() ? "full" : "partial");
    error = "";
    heardNanos = System.nanoTime();
    state = State.CONNECTED;
    acknowledge();
    try (var replayer = new Replayer(server, Peer.NOWHERE)) {
      replayer.session().select(replication.streamDatabase);
      apply(in, replayer);
    }
  }

  /** The snapshot is loaded beside the old keys, which stay unless all of it arrives. */
  private void loadSnapshot(Input in, History.Position position) throws IOException {
    Matcher header = SNAPSHOT.matcher(socket.line());
    if (!header.matches()) {
      throw new IOException("the snapshot has an unknown header");
    }
    Keyspace draft = server.keyspace().newDraft();
    try {
      RdbLoader.Summary summary = RdbLoader.load(in, draft, false);
      String mark = header.group(1);
      if (mark != null && !mark.equals(new String(in.bytes(mark.length()), ISO_8859_1))) {
        throw new IOException("the snapshot does not end in its mark");
      }
      String database = summary.fields().getOrDefault(Replication.STREAM_DATABASE, "0");
      replication.adopt(
          draft, position, database.matches("\\d|1[0-5]") ? Integer.parseInt(database) : 0);
    } finally {
      draft.discard();
    }
  }

  /**
   * A command counts, and is passed on, once it has been applied; a transaction only as a whole.
   */
  private void apply(Input in, Replayer replayer) throws IOException {
    var unit = new ByteArrayOutputStream();
    Input.Tap copying = (bytes, from, to) -> unit.write(bytes, from, to - from);
    in.tap(copying);
    while (!ended) {
      if (in.peek() == '\n') {
        in.read();
        continue;
      }
      Request request = CommandReader.read(in);
      heardNanos = System.nanoTime();
      in.tap(copying);
      boolean asksForAck = request.is(0, "replconf");
      synchronized (replication.applying) {
        Optional<String> failure = asksForAck ? Optional.empty() : replayer.run(request);
        if (failure.isPresent()) {
          history.disown(); // Half a transaction may have run.
          throw new UnsupportedDataException(failure.get());
        }
        if (!replayer.session().transaction().isOpen()) {
          replication.streamDatabase = replayer.session().database();
          history.append(unit.toByteArray(), unit.size());
          unit.reset();
        }
      }
      if (asksForAck) {
        acknowledge();
      }
    }
  }
}
