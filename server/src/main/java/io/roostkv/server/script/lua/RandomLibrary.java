package io.roostkv.server.script.lua;

import java.util.concurrent.ThreadLocalRandom;

/**
 * {@code math.random}, which as in Redis is POSIX's {@code lrand48}, so that a seed gives the same
 * numbers everywhere.
 */
final class RandomLibrary {
  private static final long MULTIPLIER = 0x5_deec_e66dL;
  private static final long INCREMENT = 11;
  private static final long SEED_SUFFIX = 0x330e;

  private long state = ThreadLocalRandom.current().nextLong();

  void seed(int seed) {
    state = (long) seed << Short.SIZE | SEED_SUFFIX;
  }

  int seed(LuaStack stack) {
    seed((int) (long) new Parameters(stack, "randomseed").number(1));
    return 0;
  }

  int next(LuaStack stack) {
    state = state * MULTIPLIER + INCREMENT;
    double fraction =
        (double) (((state >>> 17) & Integer.MAX_VALUE) % Integer.MAX_VALUE) / Integer.MAX_VALUE;
    int count = stack.size();
    LuaError.raiseIf(count > 2, "wrong number of arguments");
    if (count == 0) {
      stack.push(fraction);
      return 1;
    }
    var parameters = new Parameters(stack, "random");
    long least = count == 1 ? 1 : (long) parameters.number(1);
    long most = (long) parameters.number(count);
    parameters.require(least <= most, count, "interval is empty");
    stack.push(Math.floor(fraction * ((double) most - (double) least + 1)) + (double) least);
    return 1;
  }
}
