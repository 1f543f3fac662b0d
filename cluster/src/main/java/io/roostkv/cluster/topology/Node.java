package io.roostkv.cluster.topology;

/**
 * A member of the cluster.
 *
 * @param failed whether its lease has surely run out. It gets no other until this is cleared, so a
 *     failed primary can be replaced
 * @param leaving whether it stays only until it has given up its vote
 */
public record Node(String id, String group, Run run, boolean failed, boolean leaving) {
  public Address address() {
    return run.address();
  }

  Node withRun(Run next) {
    return new Node(id, group, next, false, leaving);
  }

  Node withFailed(boolean isFailed) {
    return new Node(id, group, run, isFailed, leaving);
  }

  Node asLeaving() {
    return new Node(id, group, run, failed, true);
  }

  @Override
  public String toString() {
    return address().toString();
  }
}
