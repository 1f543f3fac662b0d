package io.roostkv.loadgen.report;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.loadgen.bench.BenchmarkResult;
import io.roostkv.loadgen.bench.CpuAffinity;
import io.roostkv.loadgen.bench.MemoryResult;
import io.roostkv.loadgen.bench.ServerSpec;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class BenchSummaryTest {
  private static final BenchmarkResult RESULT =
      new BenchmarkResult(
          List.of(ServerSpec.redis(), ServerSpec.roost("roost", Path.of("roost"), "")),
          Map.of(),
          new CpuAffinity("0", "1"),
          5,
          1,
          1,
          List.of(),
          Map.of(),
          List.of(cell(1, 0.9, 0.8), cell(10, 1.1, 0.9), cell(1000, 2, 1.5)),
          Map.of(),
          Map.of(),
          List.of(),
          List.of());

  @Test
  void marksWhereRoostTakesMoreThanTheBestPeerOrRedis() {
    assertThat(BenchSummary.of(RESULT))
        .endsWith(
            """
            | Value |  size | redis | roost | roost / best peer |
            | ----- | ----: | ----: | ----: | ----------------: |
            | hash  |     1 |     - |    50 |           0.90    |
            | hash  |    10 |     - |    50 |           1.10 !  |
            | hash  | 1,000 |     - |    50 |           2.00 !! |
            """);
  }

  @Test
  void theCsvHasARowForEachFigure() {
    assertThat(Csv.of(RESULT).lines())
        .hasSize(10)
        .startsWith("part,subject,size,server,figure,value,min,max")
        .contains("memory,hash,10,roost,over_best_peer,1.1,,");
  }

  private static MemoryResult cell(int size, double overBestPeer, double overRedis) {
    return new MemoryResult(
        "hash", size, Map.of("roost", new MemoryResult.Footprint(50, overBestPeer, overRedis)));
  }
}
