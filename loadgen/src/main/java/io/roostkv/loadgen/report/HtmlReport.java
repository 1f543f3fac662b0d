package io.roostkv.loadgen.report;

import com.google.gson.JsonObject;
import io.roostkv.common.Resources;
import io.roostkv.hashing.table.IdealLengths;
import io.roostkv.hashing.table.TableKinds;
import io.roostkv.loadgen.compare.Comparison;
import io.roostkv.loadgen.drive.ProbeStats;
import io.roostkv.loadgen.size.MissRatioCurves;

/** One self-contained page: the data, and the scripts that draw it. */
public final class HtmlReport {
  private static final String UPLOT = "/META-INF/resources/webjars/uplot/1.6.30/dist/";

  private static final int SIMULATED_SLOTS = 1 << 16;

  private HtmlReport() {}

  public static String of(RunResult result) {
    JsonObject data = Json.withPhases(result);
    ProbeStats last =
        result.phases().isEmpty() ? null : result.phases().get(result.phases().size() - 1).probes();
    if (last != null && TableKinds.BUILT_IN.names().contains(last.table())) {
      data.add(
          "ideal",
          Json.tree(
              IdealLengths.of(
                  TableKinds.BUILT_IN.named(last.table()), SIMULATED_SLOTS, last.loadFactor())));
    }
    return page("Load test", data, "run.js");
  }

  public static String of(Comparison comparison) {
    return page("Comparison", Json.tree(comparison), "compare.js");
  }

  public static String of(MissRatioCurves curves) {
    return page("Miss ratio by memory", Json.of(curves), "size.js");
  }

  private static String page(String title, JsonObject data, String script) {
    return """
        <!doctype html>
        <html lang="en">
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <link rel="icon" href="data:,">
        <title>Roost: %s</title>
        <style>%s%s</style>
        <main id="page"></main>
        <noscript>This report needs JavaScript.</noscript>
        <script>const data = %s;</script>
        <script>%s</script>
        <script>%s</script>
        <script>%s</script>
        """
        .formatted(
            title,
            resource(UPLOT + "uPlot.min.css"),
            resource("/io/roostkv/server/metrics/charts.css"),
            Json.text(data),
            resource(UPLOT + "uPlot.iife.min.js"),
            resource("/io/roostkv/server/metrics/charts.js"),
            resource(script));
  }

  private static String resource(String name) {
    return Resources.text(HtmlReport.class, name);
  }
}
