package io.roostkv.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.roostkv.hashing.table.TableKinds;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.shard.ShardContext;
import io.roostkv.server.shard.Shards;
import java.time.InstantSource;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.II_Result;
import org.openjdk.jcstress.infra.results.JJJ_Result;

/** What the shards of a database share, and what is read of one without its lock. */
public final class ShardsStress {
  private static final ShardContext CONTEXT =
      new ShardContext(
          Store.ROUTING,
          Store.hashing(TableKinds.BUILT_IN.all().get(0)),
          new PageAllocator(),
          InstantSource.system());

  // An empty shard that expects so many keys splits into four segments, and takes no page.
  private static final int KEYS = 15_000;

  private ShardsStress() {}

  private static Shards newShards() {
    return new Shards(CONTEXT, 2, CONTEXT.router(), 1);
  }

  /** Each thread counts a key in its own shard, and then adds up all shards' counts. */
  @JCStressTest
  @Outcome(
      id = "[12], [12], 2",
      expect = ACCEPTABLE,
      desc = "A sum may be stale, but no count is lost.")
  @State
  public static class Counts {
    private final Shards shards = newShards();

    @Actor
    public void first(JJJ_Result result) {
      shards.added(0);
      result.r1 = shards.size();
    }

    @Actor
    public void second(JJJ_Result result) {
      shards.added(1);
      result.r2 = shards.size();
    }

    @Arbiter
    public void after(JJJ_Result result) {
      result.r3 = shards.size();
    }
  }

  /** Both shards split, and so both have to grow the array of segments that they share. */
  @JCStressTest
  @Outcome(id = "4, 4", expect = ACCEPTABLE, desc = "No segment is lost.")
  @State
  public static class TwoSplits {
    private final Shards shards = newShards();

    @Actor
    public void first() {
      shards.expect(0, KEYS);
    }

    @Actor
    public void second() {
      shards.expect(1, KEYS);
    }

    @Arbiter
    public void after(II_Result result) {
      result.r1 = shards.segmentsOf(0).toList().size();
      result.r2 = shards.segmentsOf(1).toList().size();
    }
  }
}
