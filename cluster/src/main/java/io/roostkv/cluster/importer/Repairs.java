package io.roostkv.cluster.importer;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;

import io.roostkv.client.Reply;
import io.roostkv.cluster.transfer.Info;
import io.roostkv.cluster.transfer.KeyLoader;
import io.roostkv.cluster.transfer.Target;
import io.roostkv.cluster.transfer.Waits;
import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.cluster.StreamPosition;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Copies keys afresh from one source shard, when the commands of its stream cannot be relied on to
 * give the target the same value.
 *
 * <p>A copy is newer than the part of the stream that has been applied, so the commands that it
 * already reflects must be skipped. The source's offset is read before and after the copy. A
 * command up to the first offset is in the copy, and one after the second is not. One in between
 * may or may not be, so its key is copied once more.
 */
final class Repairs {
  private static final List<String> READ_OFFSET = List.of("INFO", "replication");
  private static final int KEYS_PER_READ = 500;
  private static final long BYTES_PER_READ = 8 << 20;

  // After large values the source gets a rest, so that it spends at most a quarter of its time
  // here.
  private static final long LARGE_BYTES = 1 << 20;
  private static final int REST_PER_READ = 3;
  private static final Duration LONGEST_REST = Duration.ofSeconds(5);

  private static final long KEY_OVERHEAD_BYTES = 96;

  /** The offsets between which a copy was made. */
  private record Window(long from, long to) {}

  private final SourceShard source;
  private final Target target;
  private final long maxCopiedBytes;
  private final Set<ByteString> stale = new LinkedHashSet<>();

  // The copies that the stream has yet to pass, oldest first.
  private final Map<ByteString, Window> copied = new LinkedHashMap<>();
  private long copiedBytes;

  /** {@code memoryBytes} limits the names of copied keys that are kept. */
  Repairs(SourceShard source, Target target, long memoryBytes) {
    this.source = source;
    this.target = target;
    maxCopiedBytes = memoryBytes;
  }

  void markStale(byte[] key) {
    stale.add(new ByteString(key));
  }

  /** Tells whether a copy takes care of the command for this key that ends at {@code offset}. */
  boolean covers(byte[] key, long offset) {
    var name = new ByteString(key);
    Window window = copied.get(name);
    if (window != null && offset > window.from && offset <= window.to) {
      stale.add(name);
    }
    return stale.contains(name) || (window != null && offset <= window.from);
  }

  /** Has all copies that are ahead of the stream made again. */
  void distrustCopies() {
    stale.addAll(copied.keySet());
    copied.clear();
    copiedBytes = 0;
  }

  /** Copies the stale keys. The stream has been applied up to {@code applied}. */
  void run(StreamPosition applied) throws IOException {
    forgetCopiesUpTo(applied.offset());
    while (!stale.isEmpty()) {
      List<ByteString> keys = stale.stream().limit(KEYS_PER_READ).toList();
      List<Reply> sizes =
          source.read(keys.stream().map(key -> List.of("MEMORY", "USAGE", key.bytes())).toList());
      long bytes = 0;
      for (int first = 0, i = 0; i < keys.size(); i++) {
        bytes += sizes.get(i).isNil() ? 0 : sizes.get(i).integer();
        if (bytes >= BYTES_PER_READ || i == keys.size() - 1) {
          copy(keys.subList(first, i + 1), applied.id(), bytes >= LARGE_BYTES);
          first = i + 1;
          bytes = 0;
        }
      }
    }
    refuseIf(
        copiedBytes > maxCopiedBytes,
        "the import has fallen too far behind "
            + source
            + " for this tool's heap. Raise it, as with JAVA_OPTS=-Xmx4g");
  }

  private void copy(List<ByteString> keys, String streamId, boolean areLarge) throws IOException {
    var reads = new ArrayList<List<?>>();
    reads.add(READ_OFFSET);
    for (ByteString key : keys) {
      reads.add(List.of("PEXPIRETIME", key.bytes()));
      reads.add(List.of("DUMP", key.bytes()));
    }
    reads.add(READ_OFFSET);
    long start = System.nanoTime();
    List<Reply> replies = source.read(reads);
    Duration rest = Waits.since(start).multipliedBy(areLarge ? REST_PER_READ : 0);
    var window =
        new Window(
            offsetIn(replies.get(0), streamId),
            offsetIn(replies.get(replies.size() - 1), streamId));

    var loader = new KeyLoader(target, /* overwrites= */ true);
    for (int i = 0; i < keys.size(); i++) {
      Reply payload = replies.get(2 * i + 2);
      if (payload.isNil()) {
        loader.delete(keys.get(i).bytes());
      } else {
        loader.add(keys.get(i).bytes(), replies.get(2 * i + 1).integer(), payload.bytes());
      }
    }
    loader.flush();
    for (ByteString key : keys) {
      stale.remove(key);
      copiedBytes += copied.remove(key) == null ? sizeOf(key) : 0;
      copied.put(key, window);
    }
    Waits.sleep(Collections.min(List.of(rest, LONGEST_REST)));
  }

  private static long offsetIn(Reply info, String streamId) throws IOException {
    StreamPosition position = SourceShard.positionIn(Info.parse(info.text()));
    if (!position.id().equals(streamId)) {
      throw new IOException("it has started another stream");
    }
    return position.offset();
  }

  private void forgetCopiesUpTo(long offset) {
    for (var oldest = copied.entrySet().iterator(); oldest.hasNext(); oldest.remove()) {
      Map.Entry<ByteString, Window> copy = oldest.next();
      if (copy.getValue().to > offset) {
        return;
      }
      copiedBytes -= sizeOf(copy.getKey());
    }
  }

  private static long sizeOf(ByteString key) {
    return KEY_OVERHEAD_BYTES + key.bytes().length;
  }
}
