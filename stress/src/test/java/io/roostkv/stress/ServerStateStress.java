package io.roostkv.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;

import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.ZZZ_Result;

/** Two threads each set one condition in the word that commands read, and look at the other's. */
@JCStressTest
@Outcome(
    id = {"true, true, true", "true, false, true", "false, true, true"},
    expect = ACCEPTABLE,
    desc = "At least one sees the other's condition, and neither is lost.")
@State
public class ServerStateStress {
  private final ServerState state = new ServerState();

  @Actor
  public void pause(ZZZ_Result result) {
    state.set(Condition.PAUSED, true);
    result.r1 = state.is(Condition.BUSY);
  }

  @Actor
  public void script(ZZZ_Result result) {
    state.set(Condition.BUSY, true);
    result.r2 = state.is(Condition.PAUSED);
  }

  @Arbiter
  public void after(ZZZ_Result result) {
    result.r3 = state.is(Condition.PAUSED) && state.is(Condition.BUSY);
  }
}
