package io.roostkv.cluster.faults;

/** The faults in which processes die. */
final class Kills {
  private Kills() {}

  static void primary(Nemesis nemesis) {
    Node primary = nemesis.targetPrimary();
    primary.kill();
    nemesis.awaitFailover();
    primary.start();
  }

  static void primaryBriefly(Nemesis nemesis) {
    Node primary = nemesis.targetPrimary();
    primary.kill();
    primary.start();
  }

  static void replica(Nemesis nemesis) {
    nemesis.targetReplica().kill();
    nemesis.pauseUpTo(Nemesis.LEASES_TO_DETECT);
    nemesis.replica.start();
  }

  static void controller(Nemesis nemesis) {
    nemesis.killAndStart(nemesis.roost().controller());
  }

  static void all(Nemesis nemesis) {
    nemesis.targetPrimary();
    Node.onAllAtOnce(nemesis.cluster.nodes(), Node::kill);
    nemesis.cluster.nodes().forEach(Node::start);
  }
}
