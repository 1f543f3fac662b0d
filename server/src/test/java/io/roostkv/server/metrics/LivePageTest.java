package io.roostkv.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.sun.net.httpserver.HttpServer;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Browser;
import io.roostkv.testing.Http;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class LivePageTest {
  @TempDir private Path scratch;

  @AutoClose
  private final RoostServer server =
      Servers.with("metrics-port=0 hash=java31 flood-guard=no seed=987654321").start();

  @AutoClose private final RespSocket client = new RespSocket(server.port());

  @Test
  @Timeout(180)
  void itTellsCalmFromAFloodAndNamesNoKey() throws IOException {
    client.say("SET private-key v");
    assertThat(renderDuring(List.of(List.of("GET", "private-key"))))
        .contains("Healthy", "cuckoo with java31", "None so far");

    List<List<String>> flood =
        IntStream.range(0, 2000)
            .mapToObj(
                i ->
                    List.of(
                        "SET",
                        Integer.toBinaryString(i | 1 << 11).replace("0", "Aa").replace("1", "BB"),
                        "v"))
            .toList();
    client.pipeline(flood);
    assertThat(renderDuring(List.of())).as("a flood that is over").doesNotContain("Flooded");
    assertThat(renderDuring(flood.subList(1000, 1010)))
        .contains("Flooded", "CONFIG SET flood-guard yes");

    client.say("CONFIG SET flood-guard yes");
    client.pipeline(flood);
    assertThat(Browser.render(address(server.metricsPort()), scratch, 2500))
        .contains("Lopsided", "--route-hash siphash", "2 in green", ">java31</td>")
        .doesNotContain("Healed");
    assertEquals(1, Http.metric(server.metricsPort(), "roost_routing_lopsided"));
    client.say("FLUSHALL");
    assertThat(renderDuring(List.of())).contains("Healed");
    assertThat(Http.get(server.metricsPort(), "/live.json").body())
        .doesNotContain("private-key", "BBAa", "987654321");
  }

  @Test
  void itSaysWhenTheServerIsUnreachable() throws IOException {
    assertThat(render(() -> false)).contains("The server is unreachable");
  }

  @Test
  void aCacheGetsItsMissRatioCurve() throws IOException {
    assertThat(renderDuring(List.of())).contains("A cache gets a curve here");
    client.say("CONFIG SET maxmemory 64mb maxmemory-policy allkeys-lfu");
    client.say("SET key v");
    assertThat(renderDuring(List.of(List.of("MGET", "key", "other"))))
        .contains("50.0% of reads miss. More memory would hardly change that, and 16.0 MiB");
  }

  /** Renders the page, with these commands run before each of its polls. */
  private String renderDuring(List<List<String>> commands) throws IOException {
    return render(() -> client.pipeline(commands).size() == commands.size());
  }

  /** Renders the page through a proxy, which answers a poll only if {@code beforePoll} says so. */
  private String render(BooleanSupplier beforePoll) throws IOException {
    HttpServer proxy =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    proxy.createContext(
        "/",
        exchange -> {
          try (exchange) {
            String path = exchange.getRequestURI().getPath();
            if (!path.equals("/live.json") || beforePoll.getAsBoolean()) {
              HttpResponse<String> file = Http.get(server.metricsPort(), path);
              exchange
                  .getResponseHeaders()
                  .set("Content-Type", file.headers().firstValue("Content-Type").orElseThrow());
              exchange.sendResponseHeaders(200, 0);
              exchange.getResponseBody().write(file.body().getBytes(UTF_8));
            }
          }
        });
    proxy.start();
    try {
      return Browser.render(address(proxy.getAddress().getPort()), scratch, 900);
    } finally {
      proxy.stop(0);
    }
  }

  private static String address(int port) {
    return "http://127.0.0.1:" + port + "/";
  }
}
