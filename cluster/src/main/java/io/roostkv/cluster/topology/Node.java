package io.roostkv.cluster.topology;

import static java.util.Objects.requireNonNullElse;

/**
 * A member of the cluster.
 *
 * @param failed whether its lease has surely run out, or it has given that up to stop. It gets no
 *     other until this is cleared, so a failed primary can be replaced
 * @param leaving whether it stays only until it has given up its vote
 */
public record Node(String id, String group, Run run, boolean failed, boolean leaving, Copy copy) {
  /** What a node has had of its group's data. Only the in-sync set says who has all of it now. */
  public enum Copy {
    /** It has yet to catch up for the first time. */
    NONE,
    /** It is in sync, or has been. */
    HELD,
    /**
     * It was in sync until its machine stopped, and the group has not served since. So it lacks at
     * most the last writes, which had not reached its disk.
     */
    TRUNCATED
  }

  public Node {
    copy = requireNonNullElse(copy, Copy.NONE); // Formats 1 and 2 have none.
  }

  /** A node that has just entered a group. */
  static Node entering(String id, String group, Run run) {
    return new Node(id, group, run, false, false, Copy.NONE);
  }

  public Address address() {
    return run.address();
  }

  void refuseIfLeaving() {
    RefusedException.refuseIf(leaving, this + " is leaving the cluster");
  }

  Node withRun(Run next) {
    return new Node(id, group, next, false, leaving, copy);
  }

  Node withFailed(boolean isFailed) {
    return new Node(id, group, run, isFailed, leaving, copy);
  }

  Node withCopy(Copy next) {
    return new Node(id, group, run, failed, leaving, next);
  }

  Node asLeaving() {
    return new Node(id, group, run, failed, true, copy);
  }

  @Override
  public String toString() {
    return address().toString();
  }
}
