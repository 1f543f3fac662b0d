package io.roostkv.server.type.members;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.server.keyspace.KeyspaceSession;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;

/**
 * Distinct members, uniformly chosen. It must be closed.
 *
 * <p>For a small sample, members are drawn at random until enough differ, and are kept in a
 * temporary set, which is off the heap unless it is small. A large sample is picked during one
 * walk, by Knuth's Algorithm S, which keeps nothing. Either way the time is in proportion to the
 * number of members.
 */
public final class Sample implements AutoCloseable {
  private static final int WALKS_FROM_ONE_IN = 8;

  private final Population population;
  private final Members drawn;
  private final boolean walks;
  private long candidates;
  private long size;

  /** Chooses {@code count} members, or all if there are fewer. */
  public Sample(KeyspaceSession keyspace, Population population, long count) {
    this.population = population;
    drawn = Members.temporarySet(keyspace);
    try {
      walks = isLarge(count, population) || !tryDraw(count);
    } catch (OutOfPagesException e) {
      drawn.close();
      throw e;
    }
    if (walks) {
      candidates = population.size();
      size = Math.min(count, candidates);
    }
  }

  /** Whether the sample is so large that walking all members costs little more than drawing it. */
  static boolean isLarge(long count, Population population) {
    return count > 1 && count >= population.roughSize() / WALKS_FROM_ONE_IN;
  }

  public long size() {
    return size;
  }

  /** A large sample is picked anew by each call. */
  public void forEach(Consumer<byte[]> visitor) {
    if (!walks) {
      drawn.forEachMember(visitor);
      return;
    }
    long[] unseen = {candidates};
    long[] wanted = {size};
    population.forEachMember(
        member -> {
          if (ThreadLocalRandom.current().nextLong(unseen[0]--) < wanted[0]) {
            wanted[0]--;
            visitor.accept(member);
          }
        });
  }

  @Override
  public void close() {
    drawn.close();
  }

  /**
   * Draws distinct members. Returns false once it has drawn so many expired ones that a walk would
   * have been quicker.
   */
  private boolean tryDraw(long count) {
    for (long patience = population.roughSize(); size < count && patience > 0; ) {
      byte[] member = population.draw();
      if (member == null) {
        patience--;
      } else if (drawn.add(member)) {
        size++;
      }
    }
    return size == count;
  }
}
