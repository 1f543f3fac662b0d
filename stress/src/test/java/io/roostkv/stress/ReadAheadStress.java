package io.roostkv.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.roostkv.hashing.table.TableKinds;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.LZ_Result;
import org.openjdk.jcstress.infra.results.L_Result;

/**
 * Reading ahead and peeking hold no lock, so they can meet any state of a segment. They must
 * neither throw nor touch memory that has been freed, which would crash the JVM. jcstress reports
 * both as errors.
 */
public final class ReadAheadStress {
  // A keyspace is too costly to make for each trial, so the trials share one for each kind of
  // table.
  private static final List<Store> STORES =
      TableKinds.BUILT_IN.all().stream().map(Store::new).toList();

  private ReadAheadStress() {}

  private static Store anyStore() {
    return STORES.get(ThreadLocalRandom.current().nextInt(STORES.size()));
  }

  @JCStressTest
  @Outcome(id = "right", expect = ACCEPTABLE, desc = "The lookup is right.")
  @State
  public static class AgainstRebuilds {
    private final Store store = anyStore();

    @Actor
    public void reader(L_Result result) {
      result.r1 = store.readAheadAndRead();
    }

    @Actor
    public void writer() {
      store.grow();
    }
  }

  @JCStressTest
  @Outcome(
      id = "right, true",
      expect = ACCEPTABLE,
      desc = "The lookup is right, and memory was freed.")
  @State
  public static class AgainstReleasingChunks {
    private final Store store = anyStore();

    @Actor
    public void reader(LZ_Result result) {
      result.r1 = store.readAheadAndRead();
    }

    @Actor
    public void writer(LZ_Result result) {
      store.grow();
      result.r2 = store.release();
    }
  }

  @JCStressTest
  @Outcome(id = "right", expect = ACCEPTABLE, desc = "No torn value has passed for a valid one.")
  @State
  public static class AgainstOverwrites {
    private final Store store = anyStore();

    @Actor
    public void reader(L_Result result) {
      result.r1 = store.readAheadAndRead();
    }

    @Actor
    public void writer() {
      store.overwrite();
    }
  }
}
