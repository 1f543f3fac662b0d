package io.roostkv.dist;

import static io.roostkv.dist.Release.child;
import static io.roostkv.dist.Release.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;

import io.roostkv.server.config.Version;
import io.roostkv.testing.Program;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the Helm chart renders, and what it refuses. */
class ChartTest {
  private static final String TLS_AND_EXTRAS =
      String.join(
          ",",
          "tls.existingSecret=tls",
          "tls.authClients=true",
          "auth.existingSecret=password",
          "serviceMonitor.enabled=true",
          "serviceMonitor.labels.release=prometheus",
          "image.pullSecrets={registry}",
          "persistence.storageClass=fast",
          "spread.zones=required",
          "nodeSelector.pool=data",
          "tolerations[0].operator=Exists",
          "priorityClassName=high",
          "podLabels.team=shop",
          "podAnnotations.owner=ada",
          "extraEnv[0].name=JAVA_OPTS",
          "extraEnv[0].value=-Xmx128m");

  @ParameterizedTest
  @CsvSource({
    "single, ConfigMap Service Service StatefulSet",
    "pair, ConfigMap Service Service Service StatefulSet PodDisruptionBudget",
    "cluster, ConfigMap Service Service StatefulSet PodDisruptionBudget Job Job"
  })
  void eachModePassesLintAndKubernetesModelsWithAndWithoutTls(
      String mode, String kinds, @TempDir Path folder) throws IOException {
    var manifests = new StringBuilder();
    for (String values : List.of("mode=" + mode, "mode=" + mode + "," + TLS_AND_EXTRAS)) {
      Program.Ending lint = Release.helm("lint", "--strict", "" + Release.CHART, "--set", values);
      assertEquals(0, lint.status(), lint.output());
      manifests.append(Release.of(values).manifest());
    }
    assertThat(Release.checkedKinds(Files.writeString(folder.resolve("all.yaml"), manifests)))
        .containsExactlyInAnyOrder((kinds + " Secret " + kinds + " ServiceMonitor").split(" ", -1));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "mode=sentinel | must be one of",
        "shards=4 | additional properties 'shards' not allowed",
        "cluster.shards=0 | /cluster/shards",
        "cluster.shards=1 | needs 3 to 128 nodes",
        "cluster.shards=65 | make 130",
        "mode=pair,pair.primary=2 | /pair/primary",
        "persistence.enabled=false | needs persistence.enabled",
        "tls.authClients=true | needs tls.existingSecret",
        "resources.limits.memory=1024m | /resources/limits/memory",
        "resources.limits.memory=0.25Gi | at least 384Mi",
        "settings.requirepass=sesame | settings.requirepass cannot be given",
        "mode=pair,settings.appendonly=no | must restart from its AOF",
        "fullnameOverride=a.b | cannot name the Services"
      })
  void wrongValuesAreRefusedWithTheReason(String values, String reason) {
    Program.Ending ending = Release.render(values);
    assertEquals(1, ending.status());
    assertThat(ending.output()).contains(reason);
  }

  @Test
  void settingsAreWrittenAsRoostReadsThem(@TempDir Path folder) throws IOException {
    Path values =
        Files.writeString(
            folder.resolve("values.yaml"),
            "settings: {maxmemory: 1000000000, appendonly: no, save: [60 1, 5 100], logfile: ''}");
    var release =
        new Release(
            Release.helm("template", "roost", "" + Release.CHART, "-f", "" + values).output());
    assertThat(text(child(release.find("ConfigMap", "roost"), "data"), "roost.conf").lines())
        .contains(
            "maxmemory 1000000000", "appendonly no", "save 60 1", "save 5 100", "logfile \"\"")
        .doesNotContain("appendonly yes");
  }

  @Test
  void moreShardsRunANewJobAndRestartNoPod() {
    Release three = Release.of("cluster.shards=3");
    Release four = Release.of("cluster.shards=4");
    assertEquals(
        child(three.find("StatefulSet", "roost"), "spec", "template"),
        child(four.find("StatefulSet", "roost"), "spec", "template"));
    assertNotEquals(
        text(child(three.find("Job", "roost-reshape"), "metadata"), "name"),
        text(child(four.find("Job", "roost-reshape"), "metadata"), "name"));
  }

  @Test
  void theChartRunsThisVersion() {
    assertThat(Release.of("mode=single").manifest()).contains("\"roost:" + Version.ROOST + "\"");
  }
}
