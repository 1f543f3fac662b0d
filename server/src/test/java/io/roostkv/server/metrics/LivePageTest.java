package io.roostkv.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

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
  void itTellsCalmFromAFloodAndNamesNoKey() {
    client.say("SET private-key v");
    assertThat(renderAfter(List.of(List.of("GET", "private-key"))))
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
    assertThat(renderAfter(flood)).contains("Flooded", "CONFIG SET flood-guard yes");

    client.say("CONFIG SET flood-guard yes");
    client.pipeline(flood);
    assertThat(Browser.render(address(server.metricsPort()), scratch, 2500))
        .contains("Healed", "2 in green", ">java31</td>");
    assertThat(Http.get(server.metricsPort(), "/live.json").body())
        .doesNotContain("private-key", "BBAa", "987654321");
  }

  @Test
  void itSaysWhenTheServerIsUnreachable() throws IOException {
    // Stands in for a server that has gone since the page was loaded.
    HttpServer files =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    files.createContext(
        "/",
        exchange -> {
          try (exchange) {
            if (!exchange.getRequestURI().getPath().equals("/live.json")) {
              HttpResponse<String> file =
                  Http.get(server.metricsPort(), exchange.getRequestURI().getPath());
              exchange
                  .getResponseHeaders()
                  .set("Content-Type", file.headers().firstValue("Content-Type").orElseThrow());
              exchange.sendResponseHeaders(200, 0);
              exchange.getResponseBody().write(file.body().getBytes(UTF_8));
            }
          }
        });
    files.start();
    try {
      assertThat(Browser.render(address(files.getAddress().getPort()), scratch, 2500))
          .contains("The server is unreachable");
    } finally {
      files.stop(0);
    }
  }

  /** The page's first answer covers everything since the server started. */
  private String renderAfter(List<List<String>> commands) {
    client.pipeline(commands);
    return Browser.render(address(server.metricsPort()), scratch, 900);
  }

  private static String address(int port) {
    return "http://127.0.0.1:" + port + "/";
  }
}
