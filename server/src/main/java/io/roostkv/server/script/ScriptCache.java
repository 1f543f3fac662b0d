package io.roostkv.server.script;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.server.command.CommandException;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The scripts that EVALSHA can name.
 *
 * <p>Those that came by SCRIPT LOAD stay until SCRIPT FLUSH, because a client may count on them in
 * a pipeline or a transaction. Those that came by EVAL are evicted, as since Redis 7.4, by the
 * clock algorithm.
 */
final class ScriptCache {
  static final int MAX_EVALUATED = 500;
  private static final int OVERHEAD_BYTES = 256;

  private final long maxBytes;
  private final Map<String, Script> scripts = new ConcurrentHashMap<>();

  @GuardedBy("this")
  private final Set<Script> evictable = new LinkedHashSet<>();

  @GuardedBy("this")
  private long bytes;

  ScriptCache(long maxBytes) {
    this.maxBytes = maxBytes;
  }

  @Nullable Script get(String sha) {
    Script script = scripts.get(sha);
    if (script != null && !script.used) {
      script.used = true;
    }
    return script;
  }

  /**
   * Adds a script, unless it is there already.
   *
   * @throws CommandException if it is {@code pinned} and does not fit
   */
  synchronized void add(Script script, boolean pinned) {
    Script known = scripts.get(script.sha);
    if (known != null) {
      if (pinned) {
        evictable.remove(known);
      }
      return;
    }
    while (!evictable.isEmpty()
        && (bytes + sizeOf(script) > maxBytes || (!pinned && evictable.size() >= MAX_EVALUATED))) {
      evictOrSpare();
    }
    if (bytes + sizeOf(script) <= maxBytes) {
      scripts.put(script.sha, script);
      bytes += sizeOf(script);
      if (!pinned) {
        evictable.add(script);
      }
    } else if (pinned) {
      throw new CommandException(
          "OOM loaded scripts are limited to " + maxBytes + " bytes. SCRIPT FLUSH makes room");
    }
  }

  synchronized void clear() {
    scripts.clear();
    evictable.clear();
    bytes = 0;
  }

  int size() {
    return scripts.size();
  }

  synchronized long bytes() {
    return bytes;
  }

  @GuardedBy("this")
  private void evictOrSpare() {
    Script oldest = evictable.iterator().next();
    evictable.remove(oldest);
    if (oldest.used) {
      oldest.used = false;
      evictable.add(oldest);
    } else {
      scripts.remove(oldest.sha);
      bytes -= sizeOf(oldest);
    }
  }

  private static long sizeOf(Script script) {
    return (long) OVERHEAD_BYTES + script.source.length;
  }
}
