package io.roostkv.loadgen.bench;

import io.roostkv.client.Reply;
import io.roostkv.common.HashSlot;
import java.util.Locale;
import java.util.UUID;

/** How a server is set up for a workload. Workloads with the same deployment share a process. */
public enum Deployment {
  STANDALONE,

  /** With an AOF that is synced every second, and rewritten when the server sees fit. */
  AOF {
    @Override
    void setUp(Contender server, Harness harness) {
      server.process().call("CONFIG", "SET", "appendfsync", "everysec");
      server.process().call("CONFIG", "SET", "appendonly", "yes");
    }

    @Override
    void awaitBackgroundWork(Contender server) {
      server.process().awaitPersistence();
    }
  },

  /** The load comes from a user who may use only keys that match a pattern. */
  RESTRICTED_USER {
    @Override
    void setUp(Contender server, Harness harness) {
      String password = UUID.randomUUID().toString();
      server.process().call("ACL", "SETUSER", "app", "on", ">" + password, "~key:*", "+@all");
      server.logInAs("app", password);
    }
  },

  /** A cache that {@link Dataset#TYPICAL} more than fills. */
  LRU_CACHE {
    @Override
    ServerSpec withFlags(ServerSpec spec, BenchmarkPlan plan) {
      return asCache(spec, cacheBytes(plan), "allkeys-lru");
    }
  },

  LFU_CACHE {
    @Override
    ServerSpec withFlags(ServerSpec spec, BenchmarkPlan plan) {
      return asCache(spec, cacheBytes(plan), "allkeys-lfu");
    }
  },

  /** With a replica of its own kind, which shares its core but whose CPU time is not counted. */
  REPLICATED {
    @Override
    void setUp(Contender server, Harness harness) {
      ServerProcess primary = server.process();
      ServerProcess replica = server.addReplica(harness.start(primary.spec()));
      if (!primary.spec().isRoost()) {
        // Redis would wait five seconds for more replicas.
        primary.call("CONFIG", "SET", "repl-diskless-sync-delay", 0);
      }
      replica.call("REPLICAOF", ServerProcess.HOST, primary.port());
      primary.await("get a replica", () -> primary.call("WAIT", 1, 100).integer() == 1);
    }

    @Override
    void awaitBackgroundWork(Contender server) {
      long written = offsetOf(server.process());
      server
          .replicas()
          .forEach(replica -> replica.await("catch up", () -> offsetOf(replica) >= written));
    }

    private long offsetOf(ServerProcess server) {
      return server.info("replication").number("master_repl_offset");
    }
  },

  /** The only node of a cluster. It has no AOF, which Roost would otherwise turn on. */
  CLUSTER {
    @Override
    ServerSpec withFlags(ServerSpec spec, BenchmarkPlan plan) {
      return spec.withFlags(
          "--cluster-enabled yes --appendonly no --cluster-port " + ServerProcess.freePort());
    }

    @Override
    void setUp(Contender server, Harness harness) {
      ServerProcess node = server.process();
      node.call("CLUSTER", "ADDSLOTSRANGE", 0, HashSlot.COUNT - 1);
      node.await("serve its slots", () -> node.ask("GET", "key").kind() != Reply.Kind.ERROR);
    }
  };

  // Redis counts its own structures and its clients' buffers against maxmemory.
  private static final long LEAST_CACHE_BYTES = 8 << 20;

  ServerSpec withFlags(ServerSpec spec, BenchmarkPlan plan) {
    return spec;
  }

  /** Configures a server that has just started. */
  void setUp(Contender server, Harness harness) {}

  /** Waits for the work that a load leaves behind in this deployment. */
  void awaitBackgroundWork(Contender server) {}

  String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', ' ');
  }

  static ServerSpec asCache(ServerSpec spec, long bytes, String policy) {
    return spec.withFlags(
        "--maxmemory " + Math.max(LEAST_CACHE_BYTES, bytes) + " --maxmemory-policy " + policy);
  }

  private static long cacheBytes(BenchmarkPlan plan) {
    return Dataset.TYPICAL.keys(plan.keys()) * Dataset.TYPICAL.valueSizes().max() * 6 / 5;
  }
}
