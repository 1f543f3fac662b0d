package io.roostkv.loadgen.bench;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** Runs the parts of a {@link BenchmarkPlan}. */
public final class Benchmark {
  private Benchmark() {}

  public static BenchmarkResult run(
      BenchmarkPlan plan, CpuAffinity cores, Consumer<String> progress) {
    var harness = new Harness(cores, progress);
    Set<BenchmarkPlan.Part> parts = plan.parts();
    List<SpeedResult> races =
        parts.contains(BenchmarkPlan.Part.SPEED) ? new SpeedBench(plan, harness).run() : List.of();
    Map<String, PauseResult> pauses =
        parts.contains(BenchmarkPlan.Part.PAUSES) ? new PauseBench(plan, harness).run() : Map.of();
    List<MemoryResult> memory =
        parts.contains(BenchmarkPlan.Part.MEMORY)
            ? new MemoryBench(plan, harness).run()
            : List.of();
    Map<String, ClusterResult> cluster =
        parts.contains(BenchmarkPlan.Part.CLUSTER)
            ? new ClusterBench(plan, harness).run()
            : Map.of();
    Map<String, VectorResult> vectors =
        parts.contains(BenchmarkPlan.Part.VECTORS)
            ? new VectorBench(plan, harness).run()
            : Map.of();
    List<DocumentResult.Scale> documents =
        parts.contains(BenchmarkPlan.Part.DOCUMENTS) ? DocumentBench.run(plan, harness) : List.of();
    return new BenchmarkResult(
        plan.servers(),
        harness.versions(),
        cores,
        plan.keys(),
        plan.rounds(),
        plan.starts(),
        races,
        pauses,
        memory,
        cluster,
        vectors,
        documents,
        harness.failures());
  }
}
