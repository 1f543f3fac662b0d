package io.roostkv.cluster.topology;

/** A request that the cluster's state does not allow. The message is for an operator. */
public final class RefusedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public RefusedException(String reason) {
    super(reason, null, false, false);
  }

  public static void refuseIf(boolean wrong, String reason) {
    if (wrong) {
      throw new RefusedException(reason);
    }
  }
}
