package io.roostkv.server.metrics;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.stats.ClusterStatus;
import io.roostkv.server.stats.ClusterStatus.Health;
import io.roostkv.server.stats.ClusterStatus.Node;
import io.roostkv.server.stats.ClusterStatus.Vote;
import io.roostkv.server.stats.Problem;
import io.roostkv.server.stats.Verdict;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ClusterHealthTest {
  @ParameterizedTest
  @CsvSource({
    // lease, stopping, slots served, this node, the other node, ready, problems
    "true,  false, 16384, IN_SYNC,     IN_SYNC,     true,  '[]'",
    "true,  false, 16384, IN_SYNC,     OUT_OF_SYNC, true,  '[CLUSTER_DEGRADED]'",
    "true,  false, 8192,  IN_SYNC,     FAILED,      true,  '[SLOTS_DOWN, CLUSTER_DEGRADED]'",
    "true,  false, 16384, OUT_OF_SYNC, IN_SYNC,     false, '[NODE_OUT_OF_SYNC]'",
    "true,  true,  16384, IN_SYNC,     IN_SYNC,     false, '[SHUTTING_DOWN]'",
    "false, false, 0,     UNKNOWN,     UNKNOWN,     false, '[NO_LEASE, SLOTS_DOWN]'",
    "false, false, 0,     UNKNOWN,     FAILED,      false, '[NO_LEASE, SLOTS_DOWN, CLUSTER_DEGRADED]'"
  })
  void aNodeIsReadyByItsOwnStateAlone(
      boolean hasLease,
      boolean isStopping,
      int served,
      Health own,
      Health other,
      boolean isReady,
      String problems) {
    List<Node> nodes = List.of(node("self", own), node("other", other));
    Verdict verdict =
        verdict(new ClusterStatus(hasLease, null, isStopping, served, 0, 0, 0, nodes), 0);

    assertEquals(problems, verdict.findings().keySet().toString());
    assertEquals(isReady, verdict.isReadyExcluding(Set.of()));
  }

  @Test
  void aPossibleLossIsShownForAWeek() {
    List<Node> nodes = List.of(node("self", Health.IN_SYNC));
    var status = new ClusterStatus(true, null, false, 16384, 0, 0, at("03-01T09:30:00.250"), nodes);

    assertThat(verdict(status, at("03-08T09:00:00")).findings().get(Problem.WRITES_MAY_BE_MISSING))
        .contains("at 2026-03-01T09:30:00Z");
    assertThat(verdict(status, at("03-08T10:00:00")).findings()).isEmpty();
  }

  private static long at(String time) {
    return Instant.parse("2026-" + time + "Z").toEpochMilli();
  }

  private static Node node(String name, Health health) {
    Vote vote = health == Health.FAILED ? Vote.MISSING : Vote.LIVE;
    return new Node(name, name, name.equals("self"), true, name, health, vote, 8192, null);
  }

  private static Verdict verdict(ClusterStatus status, long nowMillis) {
    var findings = new Findings();
    ClusterHealth.judge(status, nowMillis, findings);
    return new Verdict(findings.byProblem, "");
  }
}
