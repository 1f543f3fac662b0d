package io.roostkv.dist;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.testing.Await;
import io.roostkv.testing.Certificates;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The Helm chart's pods, run in containers. This test runs with {@code -Pdocker}. */
@Tag("docker")
@Timeout(600)
class ChartIT {
  private static final List<String> PODS = List.of("roost-0", "roost-1", "roost-2");
  private static final String VALUES =
      "cluster.shards=1,cluster.replicasPerShard=2,tls.existingSecret=tls,tls.authClients=true"
          + ",settings.repl-timeout=3";

  @TempDir private Path folder;

  @Test
  void aClusterFormsOverTlsAndSurvivesAllItsAddressesChanging() throws IOException {
    try (var kubelet = new Kubelet(folder)) {
      kubelet.apply(Release.of(VALUES));
      kubelet.addSecret("tls", certificateFor(kubelet.nameOf("*")));
      assertEquals(new Program.Ending(0, ""), kubelet.runJob("roost-protect-members"));
      PODS.forEach(pod -> kubelet.start(pod, "zone-of-" + pod));
      // A node that is in no cluster must be left alive, or the Job could never form one.
      PODS.forEach(pod -> kubelet.await(pod, "startupProbe"));
      PODS.forEach(pod -> kubelet.await(pod, "livenessProbe"));
      Program.Ending job = kubelet.runJob("roost-reshape");
      assertEquals(0, job.status(), job.output());
      awaitServiceAndWrite(kubelet, "first");
      assertThat(cli(kubelet, "roost-1", "CLUSTER SLOTS"))
          .contains(PODS.stream().map(kubelet::nameOf).toList());

      // The processes live on here, so they must give up their links and look the names up again.
      List<String> old = PODS.stream().map(kubelet::addressOf).toList();
      kubelet.changeAllAddresses();
      assertThat(PODS.stream().map(kubelet::addressOf)).doesNotContainAnyElementsOf(old);
      awaitServiceAndWrite(kubelet, "second");

      assertThat(kubelet.delete(PODS)).allMatch(ending -> ending.status() == 0);
      kubelet.changeAllAddresses();
      PODS.forEach(pod -> kubelet.start(pod, "zone-of-" + pod));
      awaitServiceAndWrite(kubelet, "third");
      assertEquals("first\nsecond\nthird\n", cli(kubelet, "roost-2", "ZRANGE steps 0 -1"));
    }
  }

  /** A shard with two replicas acknowledges a write only when its nodes have found each other. */
  private static void awaitServiceAndWrite(Kubelet kubelet, String step) {
    PODS.forEach(pod -> kubelet.await(pod, "readinessProbe"));
    Await.until(
        "the " + step + " write is acknowledged",
        () -> cli(kubelet, "roost-1", "ZADD steps 0 " + step).matches("[01]\n"));
  }

  /** The shell follows redirects, and checks each node's name against its certificate. */
  private static String cli(Kubelet kubelet, String pod, String commands) {
    return kubelet
        .exec(pod, commands + "\n", "/etc/roost/roost", "cli")
        .output()
        .replaceAll("(?m)^-> Redirected.*\n", "");
  }

  /** The entries of a Secret whose certificate is its own authority. */
  private Map<String, String> certificateFor(String name) throws IOException {
    Certificates made = Certificates.create(folder, "roost", "DNS:" + name);
    String pem = Files.readString(Path.of(made.certificate()));
    return Map.of("tls.key", Files.readString(Path.of(made.key())), "tls.crt", pem, "ca.crt", pem);
  }
}
