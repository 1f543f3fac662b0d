package io.roostkv.loadgen.bench;

import io.roostkv.hashing.Named;
import io.roostkv.loadgen.drive.CommandSet;
import io.roostkv.loadgen.drive.LoadProfile;
import io.roostkv.loadgen.stream.NumberedKeys;
import io.roostkv.loadgen.stream.Requests;

/**
 * A load on a dataset. Each workload is one row of the benchmark's results, and {@link Workloads}
 * declares them all.
 *
 * @param readShare the share of GETs, if the traffic is {@link Traffic#PLAIN}
 * @param turnLength the length of a server's turn, in round times
 */
public record Workload(
    String name,
    String summary,
    Deployment deployment,
    Dataset dataset,
    LoadProfile profile,
    KeyChoice keyChoice,
    double readShare,
    Traffic traffic,
    int turnLength)
    implements Named {

  /** Which keys the requests name. */
  public enum KeyChoice {
    UNIFORM,
    ONE,
    /** Out of so many keys that nearly every one is new. */
    ANY,
    /** Each request stores a new key, and the turn lasts until all of them have expired. */
    SHORT_LIVED
  }

  static Workload mix(String name, String summary, Dataset dataset, double readShare) {
    return new Workload(
        name,
        summary,
        Deployment.STANDALONE,
        dataset,
        dataset.profile(),
        KeyChoice.UNIFORM,
        readShare,
        Traffic.PLAIN,
        1);
  }

  static Workload reads(String name, String summary, Dataset dataset) {
    return mix(name, summary, dataset, 1);
  }

  static Workload writes(String name, String summary, Dataset dataset) {
    return mix(name, summary, dataset, 0);
  }

  static Workload commands(String name, String summary, Dataset dataset, Traffic traffic) {
    return new Workload(
        name,
        summary,
        Deployment.STANDALONE,
        dataset,
        dataset.profile(),
        KeyChoice.UNIFORM,
        0,
        traffic,
        1);
  }

  Workload in(Deployment other) {
    return new Workload(
        name, summary, other, dataset, profile, keyChoice, readShare, traffic, turnLength);
  }

  Workload over(int connections, int depth) {
    return with(dataset.profile(connections, depth, profile.dialect()));
  }

  Workload sentAs(CommandSet dialect) {
    return with(dataset.profile(profile.connections(), profile.depth(), dialect));
  }

  Workload choosing(KeyChoice choice) {
    return new Workload(
        name, summary, deployment, dataset, profile, choice, readShare, traffic, turnLength);
  }

  /** Makes turns longer, for a load whose background work comes only now and then. */
  Workload lasting(int roundTimes) {
    return new Workload(
        name, summary, deployment, dataset, profile, keyChoice, readShare, traffic, roundTimes);
  }

  private Workload with(LoadProfile other) {
    return new Workload(
        name, summary, deployment, dataset, other, keyChoice, readShare, traffic, turnLength);
  }

  /** Endless requests, for a dataset of so many keys. */
  Requests requests(int keys, long seed) {
    return traffic.on(
        switch (keyChoice) {
          case UNIFORM -> NumberedKeys.uniform(keys, seed, readShare);
          case ANY -> NumberedKeys.uniform(Integer.MAX_VALUE, seed, readShare);
          case ONE -> NumberedKeys.uniform(1, seed, readShare);
          case SHORT_LIVED -> NumberedKeys.set(0, Integer.MAX_VALUE);
        },
        seed);
  }

  /** Whether it needs nothing but GET and SET of small values. */
  boolean suitsYardstick() {
    return deployment == Deployment.STANDALONE
        && dataset.equals(Dataset.SMALL)
        && profile.dialect() == CommandSet.STRINGS;
  }
}
