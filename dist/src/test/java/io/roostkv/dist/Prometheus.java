package io.roostkv.dist;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonParser;
import io.roostkv.testing.Http;
import java.net.URLEncoder;
import java.net.http.HttpResponse;

/** Asks a Prometheus on a loopback port. */
final class Prometheus {
  private Prometheus() {}

  /** Whether a query gives some series a number now. An invalid query fails the test. */
  static boolean hasData(int port, String query) {
    HttpResponse<String> response =
        Http.get(port, "/api/v1/query?query=" + URLEncoder.encode(query, UTF_8));
    assertEquals(200, response.statusCode(), query + ": " + response.body());
    return JsonParser.parseString(response.body())
        .getAsJsonObject()
        .getAsJsonObject("data")
        .getAsJsonArray("result")
        .asList()
        .stream()
        .anyMatch(
            series ->
                !series
                    .getAsJsonObject()
                    .getAsJsonArray("value")
                    .get(1)
                    .getAsString()
                    .equals("NaN"));
  }
}
