package io.roostkv.loadgen.report;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import com.google.gson.JsonNull;
import com.google.gson.JsonObject;
import com.google.gson.JsonSerializer;
import io.roostkv.loadgen.drive.Measurement;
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
   * With one measured phase, its figures are top-level fields. With several, they stay in the list
   * {@code phases}, and the top-level {@code requests} is their total.
   */
  public static JsonObject of(RunResult result) {
    JsonObject json = withPhases(result);
    json.addProperty("requests", result.phases().stream().mapToLong(Measurement::requests).sum());
    if (result.phases().size() == 1) {
      json.remove("phases").getAsJsonArray().get(0).getAsJsonObject().asMap().forEach(json::add);
      json.remove("name");
    }
    json.add("timeline", json.remove("timeline")); // The long part goes last.
    return json;
  }

  static JsonObject withPhases(RunResult result) {
    JsonObject json = tree(result);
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
