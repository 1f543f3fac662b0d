package io.roostkv.loadgen.cli;

import io.roostkv.testing.ClusterFixture;
import io.roostkv.testing.LaunchedCluster;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class RoostClusterLoadIT extends ClusterLoadContract {
  @TempDir static Path nodes;

  @Override
  ClusterFixture startCluster() {
    return new LaunchedCluster(nodes);
  }
}
