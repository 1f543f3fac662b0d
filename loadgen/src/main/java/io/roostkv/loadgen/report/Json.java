package io.roostkv.loadgen.report;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonSerializer;
import io.roostkv.loadgen.size.MissRatioCurves;
import org.HdrHistogram.Histogram;

/**
 * Results as JSON, with names in snake case. Figures that the server does not report are left out.
 */
public final class Json {
  // Gson escapes <, > and &, so its output is also safe inside a script element.
  private static final Gson GSON =
      new GsonBuilder()
          .setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES)
          .registerTypeAdapter(
              Histogram.class,
              (JsonSerializer<Histogram>) (histogram, type, context) -> JsonNull.INSTANCE)
          .setPrettyPrinting()
          .create();

  private Json() {}

  /**
   * The figures of a run's one phase are top-level fields. Those of a scenario stay in the list
   * {@code phases}, and the top-level {@code requests} is their total.
   */
  public static JsonObject of(RunResult result) {
    JsonObject json = withPhases(result);
    json.addProperty("requests", result.requests());
    if (!result.isScenario()) {
      json.remove("phases").getAsJsonArray().get(0).getAsJsonObject().asMap().forEach(json::add);
      json.remove("name");
      json.remove("phases_not_run");
    }
    json.add("timeline", json.remove("timeline")); // The long part goes last.
    return json;
  }

  public static JsonObject of(MissRatioCurves curves) {
    var json = new JsonObject();
    json.addProperty("conclusion", SizeSummary.conclusion(curves));
    tree(curves).asMap().forEach(json::add);
    return json;
  }

  static JsonObject withPhases(RunResult result) {
    JsonObject json = tree(RunConclusion.of(result));
    tree(result).asMap().forEach(json::add);
    json.getAsJsonObject("shape").addProperty("value_bytes", result.shape().valueSizes().mean());
    return json;
  }

  public static JsonObject tree(Object value) {
    return GSON.toJsonTree(value).getAsJsonObject();
  }

  public static String text(JsonObject json) {
    return GSON.toJson(json) + "\n";
  }
}
