package io.roostkv.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.sun.net.httpserver.HttpServer;
import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.Await;
import io.roostkv.testing.Browser;
import io.roostkv.testing.Http;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class LivePageTest {
  // Uses the guard's table in a frame as wide as a phone, and reports on it two polls later.
  private static final String IN_A_PHONE =
      """
      <!doctype html><link rel="icon" href="data:,">
      <iframe src="/" width="390" height="800"></iframe><output></output>
      <script>
        const table = () => frames[0].document.querySelector("#wide .scrolls");
        function report() {
          const page = frames[0].document;
          document.querySelector("output").textContent = `focus kept: ${page.activeElement === table()},
              scrolled by: ${table().scrollLeft},
              page fits: ${page.documentElement.scrollWidth <= page.documentElement.clientWidth}`;
        }
        onload = function scrollOnceShown() {
          if (table().hidden) {
            setTimeout(scrollOnceShown, 100);
          } else {
            table().focus();
            table().scrollLeft = 40;
            setTimeout(report, 2500);
          }
        };
      </script>
      """;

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

    List<List<String>> flood = flood(2000);
    client.pipeline(flood);
    assertThat(renderDuring(List.of())).contains("Flooded", "CONFIG SET flood-guard yes");

    client.say("CONFIG SET flood-guard yes");
    client.pipeline(flood);
    assertThat(Browser.render(address(server.metricsPort()), scratch, 2500))
        .contains(
            "Lopsided", "--route-hash siphash", "2 in green", ">java31</td>", "secret function: 2.")
        .doesNotContain("Healed");
    assertEquals(1, Http.metric(server.metricsPort(), "roost_routing_lopsided"));
    client.say("FLUSHALL");
    assertThat(renderDuring(List.of())).contains("Healed", "secret function: 0.");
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

  @Test
  void anEmptyServerGivesItsPortAndACommandToTry() throws IOException {
    assertThat(renderDuring(List.of()))
        .contains("redis-cli -h 127.0.0.1 -p " + server.port() + " set greeting hello");
  }

  @Test
  void itShowsErrorsSlowCommandsAndHotAndBigKeysWithoutTheirNames() throws IOException {
    client.say("CONFIG SET slowlog-log-slower-than 0");
    client.call("SET", "private_big", "private_value".repeat(80_660));
    client.say("LPUSH private_big private_argument");
    client.call("EVAL", "return redis.error_reply(KEYS[1] .. ' failed')", "1", "private_code");
    assertThat(renderDuring(Collections.nCopies(3000, List.of("STRLEN", "private_big"))))
        .contains(
            ">WRONGTYPE</td>",
            ">other</td>",
            ">strlen</td>",
            "SLOWLOG GET",
            "HOTKEYS names them",
            ">string</td>",
            ">1 MiB</td>");
    for (String path : List.of("/live.json", "/metrics", "/ready")) {
      assertThat(Http.get(server.metricsPort(), path).body()).doesNotContainIgnoringCase("private");
    }
  }

  @Test
  @Timeout(180)
  void aPrimaryShowsItsReplicaAndThatShowsWhenTheLinkGoes() {
    try (var replica = Servers.with("metrics-port=0").start();
        var own = new RespSocket(replica.port())) {
      own.say("REPLICAOF 127.0.0.1 " + server.port());
      Await.until("it is online", () -> client.say("INFO replication").contains("state=online"));
      assertThat(Browser.render(address(server.metricsPort()), scratch, 900))
          .contains(">127.0.0.1:" + replica.port() + "</td>", ">online</td>");
      server.close();
      Await.until(
          "it notices", () -> own.info("replication").get("master_link_status").equals("down"));
      assertThat(Browser.render(address(replica.metricsPort()), scratch, 900))
          .contains("banner bad", "Link down", "The link is down.");
    }
  }

  @Test
  void onAPhoneATableKeepsItsFocusAndScrollingAndThePageFits() throws IOException {
    client.say("CONFIG SET flood-guard yes");
    client.pipeline(flood(2000));
    assertThat(render(() -> true, "phone.html", 8000))
        .contains("focus kept: true", "scrolled by: 40", "page fits: true");
  }

  /** Keys that all have the same hash under java31. */
  static List<List<String>> flood(int keys) {
    return IntStream.range(0, keys)
        .mapToObj(
            i ->
                List.of(
                    "SET",
                    Integer.toBinaryString(i | 1 << 11).replace("0", "Aa").replace("1", "BB"),
                    "v"))
        .toList();
  }

  /** Renders the page, with these commands run before each of its polls. */
  private String renderDuring(List<List<String>> commands) throws IOException {
    return render(() -> client.pipeline(commands).size() == commands.size());
  }

  /** Renders the page through a proxy, which answers a poll only if {@code beforePoll} says so. */
  private String render(BooleanSupplier beforePoll) throws IOException {
    return render(beforePoll, "", 900);
  }

  private String render(BooleanSupplier beforePoll, String page, int millis) throws IOException {
    HttpServer proxy =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    proxy.createContext(
        "/",
        exchange -> {
          try (exchange) {
            String path = exchange.getRequestURI().getPath();
            if (path.equals("/phone.html")) {
              exchange.sendResponseHeaders(200, 0);
              exchange.getResponseBody().write(IN_A_PHONE.getBytes(UTF_8));
            } else if (!path.equals("/live.json") || beforePoll.getAsBoolean()) {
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
      return Browser.render(address(proxy.getAddress().getPort()) + page, scratch, millis);
    } finally {
      proxy.stop(0);
    }
  }

  private static String address(int port) {
    return "http://127.0.0.1:" + port + "/";
  }
}
