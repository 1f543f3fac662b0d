package io.roostkv.cluster.faults;

/** The faults in which a process stands still, and later goes on as if it had not. */
final class Freezes {
  /** The longest freezes of this length end just as a failover is being decided. */
  private static final double BRIEF_LEASES = 4.0 / 3;

  private Freezes() {}

  static void primary(Nemesis nemesis) {
    during(nemesis.targetPrimary(), nemesis::awaitFailover);
  }

  static void primaryBriefly(Nemesis nemesis) {
    during(nemesis.targetPrimary(), () -> nemesis.pauseUpTo(BRIEF_LEASES));
  }

  static void replica(Nemesis nemesis) {
    during(nemesis.targetReplica(), () -> nemesis.pauseUpTo(Nemesis.LEASES_TO_DETECT));
  }

  /** Tempts the cluster to promote a replica that has fallen behind. */
  static void replicaAndKillPrimary(Nemesis nemesis) {
    during(
        nemesis.targetReplica(),
        () -> {
          nemesis.pauseUpTo(BRIEF_LEASES);
          nemesis.targetPrimary().kill();
        });
    nemesis.allowFailover(nemesis.shard);
    nemesis.shard.primary().start();
  }

  private static void during(Node node, Runnable meanwhile) {
    var process = (ProcessNode) node;
    process.freeze();
    meanwhile.run();
    process.thaw();
  }
}
