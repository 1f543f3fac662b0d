package io.roostkv.server.type.sketch;

import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.Bits;
import io.roostkv.server.command.Call;
import java.security.SecureRandom;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * Where one server's new sketches get their seeds.
 *
 * <p>This server journals a new sketch with its seed. So a replayed command that creates one comes
 * from Redis or from a release without secrets. It must give the same sketch on every replica and
 * after every restart, and therefore gets the function that its author had.
 */
public final class Seeds {
  // It is made on first use, since that takes milliseconds.
  private static final class Entropy {
    static final SecureRandom RANDOM = new SecureRandom();
  }

  private final AtomicReference<@Nullable Seed> shared = new AtomicReference<>();
  private volatile @Nullable Seed fixed;

  /** Gives all sketches one seed that follows from the setting {@code seed}. */
  public void fix(long setting) {
    fixed = new Seed(Bits.remix(setting, 0), Bits.remix(setting, 1));
  }

  /** A secret for one sketch alone, unless the command is being replayed. */
  public Seed own(Call call, Seed ifReplayed) {
    return call.keyspace().isReplaying() ? ifReplayed : draw();
  }

  /** Like {@link #own}, with one secret for all sketches that may be merged with each other. */
  public Seed shared(Call call, Seed ifReplayed) {
    if (call.keyspace().isReplaying()) {
      return ifReplayed;
    } else if (shared.get() == null) {
      adoptAsShared(draw());
    }
    return requireNonNull(shared.get());
  }

  /**
   * Takes over the seed of a sketch that has been loaded or replicated, unless there is a shared
   * one already. That is how it outlasts restarts and failovers without being stored by itself.
   */
  public void adoptAsShared(Seed seed) {
    if (seed.isSecret()) {
      shared.compareAndSet(null, seed);
    }
  }

  private Seed draw() {
    Seed seed = fixed;
    return seed != null ? seed : new Seed(Entropy.RANDOM.nextLong(), Entropy.RANDOM.nextLong());
  }
}
