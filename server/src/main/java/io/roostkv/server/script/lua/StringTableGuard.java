package io.roostkv.server.script.lua;

import party.iroiro.luajava.lua51.Lua51Natives;

/**
 * Bounds what colliding strings can cost one Lua state.
 *
 * <p>Lua keeps one copy of each string, in a chained table whose hash has no seed, so n chosen
 * strings take n^2 / 2 steps to make. The function is compiled into the native library and cannot
 * be replaced. So this watches the chains, and stops a script that keeps too many strings in one.
 * Tables place their keys by the same hash, which bounds their chains too.
 *
 * <p>A string that comes from Java is checked as it arrives. Those that Lua makes by itself, as
 * when a script cuts an argument into pieces, are found by a patrol of the buckets.
 *
 * <p>Invariant: no script is stopped while every chain has at most {@link #MAX_CHAIN} live strings.
 */
final class StringTableGuard {
  // The hash is weak enough to give 64 of any dense range of packed integers the same value.
  static final int MAX_CHAIN = 256;

  // Only a collection tells live strings from dead ones. It costs about as much as a step along a
  // chain for every so many bytes, and is put off until long chains have wasted that much.
  private static final int COLLECTED_BYTES_PER_STEP = 8;

  // The patrol goes by time, because a flood makes instructions slow. It adds about a hundredth.
  private static final int NANOS_PER_PATROLLED_BUCKET = 2000;

  private final Lua51Natives c;
  private boolean enabled;
  private long wastedSteps;
  private boolean isPatrolling;
  private long patrolledNanos;
  private int nextBucket;
  private boolean flooded;

  StringTableGuard(Lua51Natives c) {
    this.c = c;
  }

  /** Prepares for new code. A script that is replayed must have its effect, however slowly. */
  void reset(boolean replaying) {
    enabled = !replaying;
    isPatrolling = false;
  }

  /** Checks a string that has just been made or found, and that the collector can reach. */
  void check(long thread, long string) {
    int hash = LuaMemory.stringHash(string);
    int excess = LuaMemory.chainLength(thread, hash) - MAX_CHAIN;
    if (excess > 0 && isFlood(thread, hash, excess)) {
      throw refusal();
    }
  }

  /** Checks the next few buckets. Once it has thrown, every later call throws too. */
  void patrol(long thread, long nowNanos) {
    long due = isPatrolling ? (nowNanos - patrolledNanos) / NANOS_PER_PATROLLED_BUCKET : 0;
    isPatrolling = true;
    patrolledNanos = nowNanos;
    for (long left = Math.min(due, LuaMemory.stringBuckets(thread)); left > 0 && !flooded; left--) {
      int bucket = nextBucket++;
      long excess = (long) LuaMemory.chainLength(thread, bucket) - MAX_CHAIN;
      flooded = excess > 0 && isFlood(thread, bucket, excess * excess / 2);
    }
    if (flooded) {
      throw refusal();
    }
  }

  /**
   * Whether the patrol has found a flood. The state must then be replaced, since a library may hold
   * the strings, and every later script would be blamed for them.
   */
  boolean isFlooded() {
    return flooded;
  }

  private boolean isFlood(long thread, int hash, long steps) {
    wastedSteps += steps;
    if (!enabled || wastedSteps < LuaMemory.usedBytes(thread) / COLLECTED_BYTES_PER_STEP) {
      return false;
    }
    wastedSteps = 0;
    c.luaJ_gc(thread);
    return LuaMemory.chainLength(thread, hash) > MAX_CHAIN;
  }

  private static LuaError refusal() {
    return LuaError.reply(
        "ERR hash flood: over "
            + MAX_CHAIN
            + " of the script's strings collide in Lua's string table");
  }
}
