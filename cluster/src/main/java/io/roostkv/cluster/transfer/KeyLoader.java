package io.roostkv.cluster.transfer;

import io.roostkv.client.Reply;
import io.roostkv.server.rdb.RdbKey;
import io.roostkv.server.rdb.RdbReader;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Stores whole values in the target, in batches. It holds one batch, or one value if that is
 * larger. No key may be added twice without a {@link #flush} in between.
 */
public final class KeyLoader {
  private static final int BATCH_KEYS = 2000;
  private static final long BATCH_BYTES = 4 << 20;

  private final Target target;
  private final boolean overwrites;
  private final List<KeyCommand> batch = new ArrayList<>();
  private long batchBytes;
  private long keptKeys;

  public KeyLoader(Target target, boolean overwrites) {
    this.target = target;
    this.overwrites = overwrites;
  }

  /** Adds the key whose value {@code file} has reached. */
  public void add(RdbKey key, RdbReader file) throws IOException {

    // A growing array would need up to three times a large value's size.
    var pieces = new ArrayList<byte[]>();
    var size = new AtomicInteger();
    file.dumpValue(
        key,
        (bytes, length) -> {
          target.checkFits(key.name(), size.addAndGet(length));
          pieces.add(Arrays.copyOf(bytes, length));
        });
    ByteBuffer payload = ByteBuffer.allocate(size.get());
    pieces.forEach(payload::put);
    pieces.clear();
    add(key.name(), key.deadlineMillis(), payload.array());
  }

  /** Adds a payload of DUMP. A negative deadline stands for none. */
  public void add(byte[] key, long deadlineMillis, byte[] payload) {
    target.checkFits(key, payload.length);
    long deadline = deadlineMillis < 0 ? 0 : Math.max(1, deadlineMillis); // To RESTORE, 0 is none.
    add(
        overwrites
            ? KeyCommand.of("RESTORE", key, deadline, payload, "ABSTTL", "REPLACE")
            : KeyCommand.of("RESTORE", key, deadline, payload, "ABSTTL"),
        key.length + payload.length);
  }

  public void delete(byte[] key) {
    add(KeyCommand.of("UNLINK", key), key.length);
  }

  /** Returns once the cluster has all that was added. */
  public void flush() {
    List<Reply> replies = target.primaries().send(batch);
    for (int i = 0; i < replies.size(); i++) {
      if (replies.get(i).toString().startsWith("BUSYKEY")) {
        keptKeys++;
      } else {
        Primaries.check(batch.get(i), replies.get(i));
      }
    }
    batch.clear();
    batchBytes = 0;
  }

  /** How many keys the cluster had already, and has kept. */
  public long keptKeys() {
    return keptKeys;
  }

  private void add(KeyCommand command, long bytes) {
    batch.add(command);
    batchBytes += bytes;
    if (batch.size() >= BATCH_KEYS || batchBytes >= BATCH_BYTES) {
      flush();
    }
  }
}
