package io.roostkv.cluster.backup;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.util.Objects.requireNonNull;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.cluster.topology.Group;
import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.cluster.transfer.ReplicationLinks;
import io.roostkv.common.HashSlot;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.rdb.RdbKey;
import io.roostkv.server.rdb.RdbReader;
import io.roostkv.server.replication.ReplicationClient;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.atomic.LongAdder;
import org.apache.commons.io.function.Uncheck;
import org.jspecify.annotations.Nullable;

/** One primary's part in a backup: its pause of writes, and the snapshot that starts in that. */
final class ShardSnapshot implements AutoCloseable {
  // Another snapshot, such as a rewrite of the AOF, may have to end first.
  private static final Duration PATIENCE = Duration.ofHours(1);
  private static final int BUFFER_BYTES = 128 << 10;

  private final Group group;
  private final Endpoint primary;
  private final Connection control;
  private volatile @Nullable ReplicationClient link;

  ShardSnapshot(Group group, Endpoint primary) {
    this.group = group;
    this.primary = primary;
    control = Connection.open(primary.withTimeout(PATIENCE));
  }

  Group group() {
    return group;
  }

  /** Does all that takes time before the pause, to keep that short. */
  void prepare() throws IOException {
    control.call("CLUSTER", "AWAITSNAPSHOTS").orThrow();
    link = ReplicationLinks.open(primary, () -> {});
  }

  void pauseWrites(Duration longest) throws IOException {
    checkUnchanged(control.call("CLUSTER", "PAUSEWRITES", longest.toMillis()));
  }

  /**
   * Returns once the snapshot's point in time is fixed. Like any reply, the primary's answer waits
   * until the in-sync replicas have the writes that the snapshot shows.
   */
  void start() throws IOException {
    requireNonNull(link).requestSnapshot();
  }

  /** Fails unless the pause has lasted until now, on the same primary with the same slots. */
  void resumeWrites() throws IOException {
    checkUnchanged(control.call("CLUSTER", "RESUMEWRITES"));
  }

  /**
   * Writes the snapshot to a new file. It leaves out the keys that the shard does not serve, such
   * as those that a slot move has left here or is bringing.
   */
  Manifest.Shard save(Disk disk, Path file) throws IOException {
    MessageDigest digest = Manifest.newDigest();
    var keys = new LongAdder();
    try (Disk.Output output = disk.append(file)) {
      var out =
          new RdbEncoder(
              BUFFER_BYTES,
              (bytes, length) -> {
                digest.update(bytes, 0, length);
                Uncheck.run(() -> output.writeAll(ByteBuffer.wrap(bytes, 0, length)));
              });
      requireNonNull(link).readSnapshot(snapshot -> copy(snapshot, out, keys));
      output.sync();
    }
    return new Manifest.Shard(
        String.valueOf(file.getFileName()),
        group.slots(),
        keys.sum(),
        disk.size(file),
        HexFormat.of().formatHex(digest.digest()));
  }

  @Override
  public void close() {
    Optional.ofNullable(link).ifPresent(ReplicationClient::close);
    control.close();
  }

  @Override
  public String toString() {
    return primary.toString();
  }

  private void copy(RdbReader snapshot, RdbEncoder out, LongAdder keys) throws IOException {
    snapshot.copyHeader(out);
    out.code(Rdb.SELECT_DB);
    out.length(0);
    snapshot.read(
        new RdbReader.Visitor() {
          @Override
          public void key(RdbKey key) throws IOException {
            if (key.database() == 0 && group.slots().contains(HashSlot.of(key.name()))) {
              snapshot.copyKey(key, out);
              keys.increment();
            } else {
              snapshot.skipValue(key);
            }
          }

          @Override
          public void library(byte[] source) {
            out.library(source);
          }
        });
    out.code(Rdb.END);
    out.finish();
  }

  private void checkUnchanged(Reply topology) throws IOException {
    Group now = Json.decode(topology.orThrow().bytes(), Topology.class).group(group.id());
    refuseIf(now.epoch() != group.epoch(), "the shard has had a failover");
    refuseIf(!now.slots().equals(group.slots()), "its slots have just changed");
  }
}
