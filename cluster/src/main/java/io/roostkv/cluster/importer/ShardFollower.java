package io.roostkv.cluster.importer;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.transfer.KeyLoader;
import io.roostkv.cluster.transfer.ReplicationLinks;
import io.roostkv.cluster.transfer.Target;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.cluster.transfer.Waits;
import io.roostkv.server.cluster.StreamPosition;
import io.roostkv.server.platform.Backoff;
import io.roostkv.server.rdb.RdbKey;
import io.roostkv.server.rdb.RdbReader;
import io.roostkv.server.rdb.UnsupportedDataException;
import io.roostkv.server.replication.ReplicationClient;
import io.roostkv.server.resp.Request;
import java.io.EOFException;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.regex.Pattern;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/**
 * The link to one source shard: a task that copies its snapshot, applies its stream, and connects
 * again when the link breaks. It reads no more until the target has taken the last read, so a slow
 * target holds data back in the source, not here. Other threads may call all but {@link #call}.
 */
final class ShardFollower implements Callable<Boolean>, AutoCloseable {
  static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final Pattern LASTING_REFUSAL =
      Pattern.compile("was refused: -(NOPERM|NOAUTH|WRONGPASS|ERR unknown)");
  private static final String STREAM_DATABASE = "repl-stream-db";

  // Each full copy costs the source a snapshot, so they must not go on for ever.
  private static final int MAX_COPIES_WITHOUT_CATCHING_UP = 5;

  private final Source source;
  private final SourceShard shard;
  private final Target target;
  private final Activity activity;
  private final Repairs repairs;
  private final Forwarder forwarder;
  private final PrintWriter out;
  private final Backoff backoff = new Backoff(Duration.ofMillis(100), Duration.ofSeconds(2));
  private final AtomicInteger copiesSinceCaughtUp = new AtomicInteger();
  private volatile @Nullable ReplicationClient link;
  private volatile boolean closed;

  // What the target has for certain. It is null unless the link is streaming.
  private volatile @Nullable StreamPosition applied;

  // Where the stream can be resumed. It is null unless the target has a whole snapshot.
  private @Nullable StreamPosition received;
  private boolean isStreaming;
  private boolean targetHasKeys;
  private boolean owesAcknowledgement;

  // Why the link is down, and since when. The text is empty while the link works.
  private String lastFailure = "";
  private long failingSinceNanos;

  ShardFollower(
      Source source,
      SourceShard shard,
      Target target,
      CommandKeys commandKeys,
      Activity activity,
      boolean targetHasKeys,
      PrintWriter out) {
    this.source = source;
    this.shard = shard;
    this.target = target;
    this.activity = activity;
    this.targetHasKeys = targetHasKeys;
    this.out = out;
    repairs =
        new Repairs(shard, target, Runtime.getRuntime().maxMemory() / 4 / source.shards().size());
    forwarder = new Forwarder(shard, target, commandKeys, repairs, activity);
  }

  SourceShard shard() {
    return shard;
  }

  /** How far the target has the stream. It is empty during a full copy and without a link. */
  Optional<StreamPosition> applied() {
    return Optional.ofNullable(applied);
  }

  /** Tells whether the target has all up to a position that the source has shown. */
  boolean hasCaughtUpTo(StreamPosition end) {
    boolean has =
        applied()
            .filter(own -> own.id().equals(end.id()) && own.offset() >= end.offset())
            .isPresent();
    if (has) {
      copiesSinceCaughtUp.set(0);
    }
    return has;
  }

  /** Follows the shard until this is closed, and throws if it cannot. */
  @Override
  public Boolean call() {
    while (!closed) {
      try (ReplicationClient opened = ReplicationLinks.open(shard.primary(), this::beforeRead)) {
        link = opened;
        follow(opened);
      } catch (UnsupportedDataException e) {
        throw new RefusedException(
            "cannot read the snapshot of " + shard + ": " + Text.ofFailure(e));
      } catch (IOException | UncheckedIOException e) {
        link = null;
        applied = null;
        isStreaming = false;
        prepareRetry(
            e instanceof EOFException ? "it has closed the connection" : Text.ofFailure(e));
      }
    }
    return true;
  }

  /** Tells the source that this replica is alive, and how far it has come. */
  void acknowledge() {
    ReplicationClient open = link;
    StreamPosition position = applied;
    try {
      if (open != null && position != null) {
        open.acknowledge(position.offset());
      } else if (open != null) {
        open.keepAlive();
      }
    } catch (IOException e) {
      open.close(); // The thread that reads it connects again.
    }
  }

  void reconnect() {
    applied = null;
    Optional.ofNullable(link).ifPresent(ReplicationClient::close);
  }

  @Override
  public void close() {
    closed = true;
    reconnect();
  }

  private void follow(ReplicationClient opened) throws IOException {
    shard.position(); // This checks that the node is the primary of just these slots.
    ReplicationClient.Start start = opened.synchronise(received);
    if (start.hasSnapshot()) {
      copy(opened);
    } else {
      out.println("Resumed the stream of " + shard + ".");
      // After a failover, a copy may hold writes that the new primary never got.
      repairs.distrustCopies();
    }
    received = start.position();
    isStreaming = true;
    owesAcknowledgement = true;
    long origin = start.position().offset() - opened.bytesRead();
    while (!closed) {
      Request command = opened.readCommand();
      received = new StreamPosition(start.position().id(), origin + opened.bytesRead());
      owesAcknowledgement |= command.is(0, "replconf");
      forwarder.accept(command, received.offset());
    }
  }

  private void copy(ReplicationClient opened) throws IOException {
    refuseIf(
        copiesSinceCaughtUp.incrementAndGet() > MAX_COPIES_WITHOUT_CATCHING_UP,
        "the link to "
            + shard
            + " keeps breaking before the import catches up. Its log may ask for a higher client-output-buffer-limit for replicas");
    out.println(
        "Copying "
            + shard
            + (targetHasKeys ? ", in place of the cluster's keys in its slots." : "."));
    activity.snapshots.increment();
    noteProgress();
    received = null;
    if (targetHasKeys) {
      forwarder.empty();
    }
    targetHasKeys = true;
    forwarder.select(0);
    opened.readSnapshot(this::load);
    activity.librariesChanged.set(true);
  }

  private void load(RdbReader snapshot) throws IOException {
    var loader = new KeyLoader(target, /* overwrites= */ true);
    snapshot.read(
        new RdbReader.Visitor() {
          @Override
          public void key(RdbKey key) throws IOException {
            if (key.database() == source.database() && shard.owns(key.name())) {
              loader.add(key, snapshot);
              activity.copiedKeys.increment();
            } else {
              snapshot.skipValue(key);
            }
          }

          @Override
          public void field(String name, byte[] value) {
            if (name.equals(STREAM_DATABASE)) {
              forwarder.select(Integer.parseInt(new String(value, US_ASCII)));
            }
          }
        });
    loader.flush();
  }

  /** Applies all that came in the last read. */
  private void beforeRead() {
    if (isStreaming) {
      StreamPosition position = requireNonNull(received);
      forwarder.flush();
      Uncheck.run(() -> repairs.run(position));
      applied = position;
      noteProgress();
      if (owesAcknowledgement) {
        owesAcknowledgement = false;
        acknowledge();
      }
    }
  }

  private void noteProgress() {
    lastFailure = "";
    backoff.reset();
  }

  private void prepareRetry(String cause) {
    if (closed) {
      return;
    }
    failingSinceNanos = lastFailure.isEmpty() ? System.nanoTime() : failingSinceNanos;
    refuseIf(
        LASTING_REFUSAL.matcher(cause).find()
            || Waits.since(failingSinceNanos).compareTo(PATIENCE) > 0,
        "cannot follow " + shard + ": " + cause);
    if (!cause.equals(lastFailure)) {
      out.println("No link to " + shard + ": " + cause + ". Trying again.");
    }
    lastFailure = cause;
    forwarder.flush();
    Waits.sleep(backoff.failed());
    source.relocate(shard);
  }
}
