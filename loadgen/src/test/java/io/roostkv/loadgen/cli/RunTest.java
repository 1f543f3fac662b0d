package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.google.gson.JsonArray;
import com.google.gson.JsonObject;
import io.roostkv.loadgen.stream.Streams;
import io.roostkv.server.RoostServer;
import io.roostkv.testing.Certificates;
import io.roostkv.testing.FakeServer;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class RunTest {
  @TempDir private Path folder;

  static List<String> streams() {
    return Streams.ALL.names();
  }

  @ParameterizedTest
  @MethodSource("streams")
  void everyStreamRunsOnAnEmbeddedServer(String stream) throws IOException {
    JsonObject result =
        Loadgen.json("run --keys 2000 --requests 5000 -c 5 --stream " + stream, folder);
    assertEquals(5000, result.get("requests").getAsLong());
    assertThat(result.getAsJsonObject("probes").getAsJsonObject("hit").get("mean").getAsDouble())
        .isBetween(1.0, 2.0);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--requests 7777",
        "--stream churn --duration 300ms -P 1",
        "--stream scan-refill --rate 5000 --requests 999 --value-size 70000"
      })
  void redisCountsWhatWeCountAndKeepsItsOtherKeys(String options) throws IOException {
    try (var redis = new RealRedis();
        var client = new RespSocket(redis.port())) {
      client.say("MSET other 1 ax 2");
      JsonObject result =
          Loadgen.json(
              "run --keys 500 --clean-up --prefix a* --port " + redis.port() + " " + options,
              folder);
      long counted =
          client.info("commandstats").entrySet().stream()
              .filter(stat -> stat.getKey().matches("cmdstat_(get|set|del)"))
              .mapToLong(stat -> Long.parseLong(stat.getValue().split("[=,]", -1)[1]))
              .sum();
      assertEquals(
          counted, result.get("requests").getAsLong() + result.get("setup_requests").getAsLong());
      assertFalse(result.has("probes"));
      assertThat(client.call("KEYS", "*").texts()).containsExactlyInAnyOrder("other", "ax");
    }
  }

  @Test
  void aPasswordAndTlsReachRedis() {
    Certificates own = Certificates.create(folder, "own");
    int port = Program.freePort();
    try (var redis = own.redis(port, "sesame")) {
      String run = "run --keys 100 --requests 1000 -c 2 --port ";
      String tls =
          " --cacert " + own.certificate() + " --cert " + own.certificate() + " --key " + own.key();
      assertEquals(0, Loadgen.run(run + port + tls + " -a sesame").status());
      assertFails(Loadgen.run(run + port + tls + " -a wrong"), "WRONGPASS");
      assertFails(Loadgen.run(run + port + " --tls -a sesame"), "certif");
      assertFails(Loadgen.run(run + redis.port()), "needs a password");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      $4/junk/ | 20 wrong replies
      $-1/     | 20 missing values
      -ERR no/ | 20 error replies and 0 lost connections; the first: ERR no
      *1/      | the answer is not a reply to GET
      ''       | no reply from 127.0.0.1
               | the server closed the connection
      """)
  void aBadAnswerToGetFailsTheRun(String answer, String complaint) throws IOException {
    try (var server =
        new FakeServer(
            command ->
                !command.get(0).equals("GET")
                    ? "+OK\r\n"
                    : answer == null ? null : answer.replace("/", "\r\n"))) {
      assertFails(
          Loadgen.run(
              "run --keys 5 --requests 20 --warmup 0 --read-share 1 -c 2 --value-size 4 --timeout 1s --port "
                  + server.port()),
          complaint);
    }
  }

  @Test
  void anUnreachableOrSilentServerGetsOneLine() throws IOException {
    assertFails(Loadgen.run("run --port " + Program.freePort()), "Connection refused");
    try (var silent = new FakeServer(command -> "")) {
      assertFails(
          Loadgen.run("run --timeout 100ms --port " + silent.port()),
          "no reply from 127.0.0.1:" + silent.port() + " in 100 ms");
    }
  }

  /**
   * All requests are due at once and are sent one by one, so the last one's latency is the length
   * of the run.
   */
  @Test
  void anOpenLoopCountsTheWaitToBeSent() throws IOException {
    JsonObject result =
        Loadgen.json(
            "run --keys 10 --requests 4000 --warmup 0 -c 1 -P 1 --rate 1000000000", folder);
    assertThat(result.getAsJsonObject("latency_micros").get("max").getAsDouble() / 1e6)
        .isCloseTo(result.get("seconds").getAsDouble(), withinPercentage(2));
  }

  @Test
  void keysAimedAtRapidhashFloodAServerUnlessItsGuardIsOn() throws IOException {
    String run =
        "run --stream collide --victim rapidhash --hash rapidhash --keys 2000 --requests 5000 -c 2";
    assertThat(Loadgen.run(run + " --set flood-guard=no").out())
        .matches("(?s)Flooded: a hit took [^\n]* the flood guard was off;.*");
    JsonObject guarded = Loadgen.json(run, folder);
    assertThat(guarded.get("conclusion").getAsString())
        .startsWith("Passed: ")
        .contains("the flood guard rekeyed");
    assertThat(guarded.getAsJsonObject("probes").getAsJsonObject("hit").get("mean").getAsDouble())
        .isLessThan(2);
  }

  @Test
  void thresholdsMakeAGate() {
    String run = "run --keys 10 --requests 100 ";
    assertEquals(0, Loadgen.run(run + "--max-p99 1m --min-throughput 1").status());
    assertFails(Loadgen.run(run + "--max-p99 1us"), "over --max-p99");
    assertFails(Loadgen.run(run + "--min-throughput 1e12"), "under --min-throughput");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      run --stream wild                   | must be one of uniform, zipf,
      run --keys 0                        | must be from 1 to
      run --duration soon                 | must be a time such as
      run --stream collide --victim xxh3  | give --victim-seed
      run --port 1 --table linear         | are for the embedded server
      run --json /no/such/folder/r.json   | cannot write
      replay /no/such/file                | is not a file
      run --victim java31                 | --victim needs --stream collide
      run --zipf-exponent 1               | needs --stream zipf
      run --conections 5                  | (did you mean --connections?)
      repaly f                            | (did you mean replay?)
      run --value-size 9-3                | start with its lower end
      run --keys 1.5                      | not a whole number
      run --command FLUSHALL              | commands that flush are not sent
      run --json - --csv -                | only one output
      check                               | nothing to check
      check heap                          | is no jar, table or family
      check missing.jar                   | is not a file
      compare --tables heap               | must be one of cuckoo,
      """)
  void wrongUsageGetsOneLine(String arguments, String complaint) {
    Loadgen ending = Loadgen.run(arguments);
    assertEquals(2, ending.status());
    assertThat(ending.err()).hasLineCount(1).contains(complaint);
  }

  @Test
  void aGeneratedFileReplaysWithItsCommands() throws IOException {
    Path file = folder.resolve("trace.gz");
    assertEquals(
        0, Loadgen.run("generate --stream dense --keys 300 --requests 9700 " + file).status());
    try (var server = RoostServer.start();
        var client = new RespSocket(server.port())) {
      JsonObject result = Loadgen.json("replay -c 1 --port " + server.port() + " " + file, folder);
      assertEquals(
          List.of(10_000, 0, 0),
          Stream.of("requests", "setup_requests", "misses")
              .map(name -> result.get(name).getAsInt())
              .toList());
      assertEquals(":300", client.say("DBSIZE"));
    }
  }

  private static void assertFails(Loadgen ending, String complaint) {
    assertThat(ending.err()).hasLineCount(1).contains(complaint);
    assertEquals(1, ending.status());
  }

  @Test
  @Tag("slow")
  void theScenarioHurtsHealsAndLeavesTheServerAsItWas() throws IOException {
    try (var server =
            RoostServer.builder()
                .set("shards", "16")
                .set("hash", "xxh3")
                .set("flood-guard", "no")
                .start();
        var client = new RespSocket(server.port())) {
      JsonArray phases =
          Loadgen.json("scenario --keys 8000 --duration 5s --port " + server.port(), folder)
              .getAsJsonArray("phases");
      IntToDoubleFunction probes =
          i ->
              phases
                  .get(i)
                  .getAsJsonObject()
                  .getAsJsonObject("probes")
                  .getAsJsonObject("hit")
                  .get("mean")
                  .getAsDouble();
      assertThat(probes.applyAsDouble(2)).isGreaterThan(100);
      assertThat(probes.applyAsDouble(4)).isLessThan(2);
      assertEquals("[flood-guard, no, hash, xxh3]", client.say("CONFIG GET hash flood-guard"));
      assertEquals(":0", client.say("DBSIZE"));
    }
  }
}
