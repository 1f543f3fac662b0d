package io.roostkv.server.script;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.command.CommandException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Predicate;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * The scripts that EVALSHA can name.
 *
 * <p>Those that came by SCRIPT LOAD stay until SCRIPT FLUSH. Clients of Redis 7.0 count on the same
 * for those that came by EVAL, so these are evicted only when the cache has used up its memory,
 * which takes a program that makes up new scripts without end. The clock algorithm then picks one
 * that has not been used lately, and that no open transaction has named.
 */
final class ScriptCache {
  private static final int OVERHEAD_BYTES = 256;
  private static final int SOURCE_PLACES = 1024;

  private final long maxPinnedBytes;
  private final long maxBytes;
  private final Map<String, Script> scripts = new ConcurrentHashMap<>();

  // Cached scripts by a checksum of their source, which is ten times as quick as its SHA-1. A
  // script replaces another that has the same place. Only writes need the monitor.
  private final AtomicReferenceArray<@Nullable Script> bySource =
      new AtomicReferenceArray<>(SOURCE_PLACES);

  @GuardedBy("this")
  private final Set<Script> evictable = new LinkedHashSet<>();

  @GuardedBy("this")
  private long bytes;

  // By SHA-1, how many queued commands name a script, which need not be cached yet.
  @GuardedBy("this")
  private final Map<String, Integer> reservations = new HashMap<>();

  @GuardedBy("this")
  private long pinnedBytes;

  /** The cache may take a quarter more than this, so that bodies of EVAL always have some room. */
  ScriptCache(long maxPinnedBytes) {
    this.maxPinnedBytes = maxPinnedBytes;
    maxBytes = maxPinnedBytes + maxPinnedBytes / 4;
  }

  @Nullable Script get(String sha) {
    return markUsed(scripts.get(sha));
  }

  /** The cached script with this source, if there is one. */
  @Nullable Script withSource(byte[] bytes, int offset, int length) {
    int place = placeOf(bytes, offset, length);
    Script script = bySource.get(place);
    if (script == null
        || !Arrays.equals(script.source, 0, script.source.length, bytes, offset, offset + length)) {
      script = lookUp(Script.sha1(ByteBuffer.wrap(bytes, offset, length)), place);
    }
    return markUsed(script);
  }

  /**
   * Adds a script, unless it is there already.
   *
   * @throws CommandException if it is {@code pinned} and does not fit
   */
  synchronized void add(Script script, boolean pinned) {
    Script known = scripts.get(script.sha);
    if (known != null && !(pinned && evictable.contains(known))) {
      return;
    }
    if (pinned && pinnedBytes + sizeOf(script) > maxPinnedBytes) {
      throw new CommandException(
          "OOM loaded scripts are limited to "
              + maxPinnedBytes
              + " bytes. SCRIPT FLUSH makes room");
    }
    if (known == null) {
      boolean fits = makeRoom(sizeOf(script));
      // A script that a queued EVALSHA names is cached even without room. Its source was already on
      // the heap, in the transaction's queue.
      if (!fits && !pinned && !reservations.containsKey(script.sha)) {
        return;
      }
      scripts.put(script.sha, script);
      bytes += sizeOf(script);
    }
    if (pinned) {
      evictable.remove(known);
      pinnedBytes += sizeOf(script);
    } else {
      evictable.add(script);
    }
  }

  /**
   * Adds a script of an AOF or a primary. It is never refused, and so never pinned: its sender may
   * have loaded more than would fit.
   */
  synchronized void addReplayed(Script script) {
    add(script, /* pinned= */ false);
    scripts.getOrDefault(script.sha, script).replayed = true;
  }

  List<byte[]> replayedSources() {
    return scripts.values().stream()
        .filter(script -> script.replayed)
        .map(script -> script.source)
        .toList();
  }

  /** Keeps a script from being evicted until the result is run. */
  synchronized Runnable reserve(String sha) {
    reservations.merge(sha, 1, Integer::sum);
    return () -> release(sha);
  }

  synchronized void removeIf(Predicate<Script> unwanted) {
    for (Script script : scripts.values()) {
      if (unwanted.test(script)) {
        remove(script);
      }
    }
  }

  int size() {
    return scripts.size();
  }

  synchronized long bytes() {
    return bytes;
  }

  private synchronized @Nullable Script lookUp(String sha, int place) {
    Script script = scripts.get(sha);
    if (script != null) {
      bySource.set(place, script);
    }
    return script;
  }

  private synchronized void release(String sha) {
    reservations.computeIfPresent(sha, (unused, count) -> count == 1 ? null : count - 1);
  }

  /**
   * Evicts scripts until {@code needed} bytes are free, and tells whether they are. Nothing is
   * evicted for a script that can never fit.
   */
  @GuardedBy("this")
  private boolean makeRoom(long needed) {
    if (pinnedBytes + needed > maxBytes) {
      return false;
    }
    // The first round may only clear marks. Whatever survives the second is reserved or in use.
    for (long turns = 2L * evictable.size(); bytes + needed > maxBytes && turns > 0; turns--) {
      Script oldest = evictable.iterator().next();
      if (oldest.used || reservations.containsKey(oldest.sha)) {
        oldest.used = false;
        evictable.remove(oldest);
        evictable.add(oldest);
      } else {
        remove(oldest);
      }
    }
    return bytes + needed <= maxBytes;
  }

  @GuardedBy("this")
  private void remove(Script script) {
    scripts.remove(script.sha);
    bySource.compareAndSet(placeOf(script.source, 0, script.source.length), script, null);
    bytes -= sizeOf(script);
    if (!evictable.remove(script)) {
      pinnedBytes -= sizeOf(script);
    }
  }

  private static long sizeOf(Script script) {
    return (long) OVERHEAD_BYTES + script.source.length;
  }

  private static @Nullable Script markUsed(@Nullable Script script) {
    if (script != null && !script.used) {
      script.used = true;
    }
    return script;
  }

  private static int placeOf(byte[] bytes, int offset, int length) {
    var checksum = new CRC32C();
    checksum.update(bytes, offset, length);
    return (int) checksum.getValue() & (SOURCE_PLACES - 1);
  }
}
