package io.roostkv.cluster.topology;

import java.util.Set;
import java.util.stream.Collectors;

/**
 * Starts a cluster again from some survivors, after a majority of its voters is lost for good.
 *
 * <p>The result is the first topology of a new {@linkplain Topology#generation generation}. Its
 * versions and epochs are above all that the old voters can reach, so a node that hears of it drops
 * its old vote, and no lease, ticket or request of the old generation counts in the new one.
 */
public final class Recovery {
  private Recovery() {}

  /**
   * Marks every node but the {@code survivors} as failed, and makes {@code founder} the one voter.
   * A group in which no survivor is in sync stays down.
   */
  public static Topology of(Topology last, String founder, Set<String> survivors, long nowMillis) {
    last.checkIsUpgraded();
    survivors.forEach(last::node);
    RefusedException.refuseIf(
        2 * last.voters().stream().filter(survivors::contains).count() > last.voters().size(),
        "A majority of the voters is up, so the cluster will elect a controller by itself");
    Topology next = last.nextGeneration(founder);
    for (Node node : last.nodes()) {
      next = next.with(node.withFailed(!survivors.contains(node.id())));
    }
    for (Group group : last.groups()) {
      Set<String> left =
          group.inSync().stream().filter(survivors::contains).collect(Collectors.toSet());
      // The lost majority may have dropped these survivors from the in-sync set, and gone on.
      Group kept =
          left.isEmpty() || left.equals(group.inSync())
              ? group
              : group.withInSync(left).withLossAt(nowMillis);
      next = next.with(kept).promote(group.primary());
    }
    return next;
  }
}
