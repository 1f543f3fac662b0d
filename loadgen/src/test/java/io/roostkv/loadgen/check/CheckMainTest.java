package io.roostkv.loadgen.check;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.roostkv.client.Endpoint;
import io.roostkv.common.TextTable;
import io.roostkv.server.RoostServer;
import io.roostkv.testing.Await;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The check against real servers. Everything that must stay private has "private" in it. */
class CheckMainTest {
  private record Outcome(int status, String text) {}

  @Test
  void itOnlyReadsAndMeasuresWhatTheDataTakes() {
    try (var redis = RealRedis.newest("redis");
        var client = new RespSocket(redis.port());
        var roost = RoostServer.start();
        var copy = new RespSocket(roost.port())) {
      long bytes = 0;
      for (int i = 0; i < 12; i++) {
        client.call("SET", "private" + i, "private".repeat(i));
        copy.call("SET", "private" + i, "private".repeat(i));
        bytes += copy.call("MEMORY", "USAGE", "private" + i).number();
      }
      String dump = requireNonNull(client.call("DUMP", "private0").text());
      client.call("RESTORE", "private0", "0", dump, "REPLACE", "IDLETIME", "5000");
      client.say("CONFIG RESETSTAT");

      Outcome outcome = check(redis, "--seconds", "0.1");

      assertThat(outcome.status).as(outcome.text).isZero();
      assertThat(outcome.text)
          .startsWith("Incomplete: 1 thing")
          .contains("there was none", "string 12", "module vectorset is loaded")
          .containsAnyOf(
              bytes + " B +/- 0 B", TextTable.format("%.1f KiB +/- 0 B", bytes / 1024.0));
      for (String statistic : client.info("commandstats").keySet()) {
        Reply info = client.call("COMMAND", "INFO", statistic.replace("cmdstat_", "")).get(0);
        assertThat(info.get(2).texts()).as(statistic).doesNotContain("write", "may_replicate");
      }
      assertThat(client.call("OBJECT", "IDLETIME", "private0").number()).isGreaterThan(4999);
    }
  }

  @Test
  void itNamesWhatWouldBreak() {
    String[] options = {"--enable-debug-command", "yes", "--tls-ca-cert-dir", "/private"};
    try (var redis = RealRedis.newest("redis", options);
        var client = new RespSocket(redis.port())) {
      client.say("SCRIPT DEBUG NO");
      client.say("VADD private VALUES 2 1 2 private");
      client.say("PFSELFTEST");
      client.say("CONFIG SET slowlog-log-slower-than 0 oom-score-adj yes");
      client.say("DEBUG STRINGMATCH-LEN");
      client.say("ACL SETUSER private >private +trimslots +get ~private*");
      client.call(
          "FUNCTION",
          "LOAD",
          """
          #!lua name=shop
          redis.register_function('f', function(keys)
            -- redis.call('TRIMSLOTS', keys[1])
            local server = {private = "redis.call('TRIMSLOTS')"}
            redis.nonesuch(server.private)
            if redis.newer then redis.newer() elseif type(cjson.newer) == 'function' then end
            return redis.call('pfdebug', keys[1])
          end)""");

      Outcome outcome = check(redis, "--seconds", "0");

      assertThat(outcome.status).isOne();
      assertThat(outcome.text)
          .startsWith("Not ready")
          .contains(
              "lacks SCRIPT DEBUG (calls: 1)",
              "lacks PFSELFTEST",
              "subcommands of DEBUG",
              "vectorset 1",
              "not start with this tls-ca-cert-dir",
              "oom-score-adj",
              "ACL rule +trimslots",
              "lacks PFDEBUG, used in the library shop",
              "lacks redis.nonesuch")
          .doesNotContain("lacks TRIMSLOTS", "VADD", "cannot restore", "+get", "newer");
    }
  }

  @Test
  void itReadsScriptsFromLiveTrafficOnValkey() {
    try (var valkey = RealRedis.newest("valkey");
        var client = new RespSocket(valkey.port())) {
      client.say("CLIENT IMPORT-SOURCE OFF");
      String script = "if ARGV[1] then server.call('PFSELFTEST') end return 'private'";
      String digest = requireNonNull(client.call("SCRIPT", "LOAD", script).text());
      var running = CompletableFuture.supplyAsync(() -> check(valkey, "--seconds", "0.5"));
      Await.until(
          "the check ends",
          () -> {
            client.call("EVALSHA", digest, "0");
            client.call("EVAL", "private syntax error", "0");
            return running.isDone();
          });

      assertThat(running.join().text)
          .contains("lacks CLIENT IMPORT-SOURCE", "lacks PFSELFTEST, used in the script " + digest)
          .doesNotContain("cannot load", "would not start", "cached scripts");
    }
  }

  @Test
  void whatIsRefusedIsNeverAnAllClear() {
    try (var redis = RealRedis.newest("redis", "--rename-command", "CONFIG", "private");
        var client = new RespSocket(redis.port())) {
      client.say("SET private private");
      client.say("ACL SETUSER reader on >private ~* +@all -monitor -client|no-touch");

      Outcome outcome = check(redis, "--user", "reader", "-a", "private");

      assertThat(outcome.status).isZero();
      assertThat(outcome.text)
          .startsWith("Incomplete")
          .contains(
              "CONFIG GET * is missing or renamed",
              "MONITOR is not allowed",
              "CLIENT NO-TOUCH is not allowed");
      assertThat(client.info("commandstats")).doesNotContainKey("cmdstat_dump");
      assertThat(check(redis, "--user", "reader", "-a", "private2").status).isEqualTo(2);
      assertThat(check(redis, "--keys", "0").status).isEqualTo(2);

      client.say("ACL SETUSER blind on >private ~* +@read +@connection");
      assertThat(check(redis, "--user", "blind", "-a", "private").status).isEqualTo(2);

      client.say("VADD private2 VALUES 2 1 2 private");
      assertThat(check(redis, "--user", "reader", "-a", "private").text)
          .contains("The type vectorset (keys seen: 1): none was restored");
    }
  }

  @Test
  void optionsAreFoundByTheirPlaceAndJudgedByRoost() {
    var report = new Report();
    try (var redis = RealRedis.newest("redis");
        var source = new Source(Endpoint.at("127.0.0.1", redis.port()), report);
        var roost = new EmbeddedRoost()) {
      var docs = new CommandDocs(source.call("COMMAND", "DOCS").fields());
      // The options are the words in capitals.
      for (String request :
          List.of(
              "set nx get EX 10 GET IFEQ xx",
              "zadd ch CH NX 1 incr",
              "zunion 2 weights withscores WITHSCORES WEIGHTS 1 2 AGGREGATE MAX",
              "xadd s MAXLEN 5 LIMIT 1 NOMKSTREAM 1-1 maxlen 5",
              "xread BLOCK 0 COUNT 1 STREAMS count block 0 0",
              "hexpire h 10 NX FIELDS 2 xx gt",
              "sort by GET limit GET alpha DESC",
              "bitcount bit 0 1 BIT",
              "geosearch g BYRADIUS 1 KM FROMMEMBER asc COUNT 1 ANY")) {
        List<String> words = List.of(request.split(" "));
        assertThat(OptionFinder.find(docs.argumentsOf(words.get(0)), words, 1))
            .map(words::get)
            .isEqualTo(words.stream().filter(word -> word.matches("[A-Z]+")).toList());
      }

      assertThat(roost.takesInTrial("xread", List.of("XREAD BLOCK 0 STREAMS s $".split(" ")), 1))
          .isTrue();
      assertThat(roost.takesInTrial("set", List.of("SET", "k", "v", "SOON"), 3)).isFalse();
      assertThat(roost.takesInTrial("shutdown", List.of("SHUTDOWN", "NOSAVE"), 1)).isFalse();
      assertThat(roost.call("DBSIZE").integer()).isZero();
    }
  }

  @Test
  void anOptionThatOnlyTheSourceHasWouldBreak() {
    var report = new Report();
    try (var redis = RealRedis.newest("redis");
        var source = new Source(Endpoint.at("127.0.0.1", redis.port()), report);
        var roost = new EmbeddedRoost()) {
      // A GET with the grammar of GETEX has options that Roost's will never have.
      var docs =
          new CommandDocs(Map.of("get", source.call("COMMAND", "DOCS", "getex").elements().get(1)));
      var commands = new CommandCheck(Map.of("cmdstat_get", "calls=2"), docs, roost, report);
      commands.checkRequest(List.of("get", "persist"), "here");
      commands.checkRequest(List.of("get", "private", "ex", "10"), "here");
      commands.noteUnseenOptions();
    }
    assertThat(report.toString())
        .startsWith("Not ready: 1 thing")
        .contains("the option EX of GET, used here", "does not list: PX, EXAT, PXAT, PERSIST");
  }

  @ParameterizedTest
  @CsvSource({"^private+$, 0", "(private){~1}, 1", "(?U)private+, 1"})
  void aRegularExpressionIsTriedOnRoost(String pattern, int breaks) {
    var report = new Report();
    try (var redis = RealRedis.newest("redis");
        var source = new Source(Endpoint.at("127.0.0.1", redis.port()), report);
        var roost = new EmbeddedRoost()) {
      var docs = new CommandDocs(source.call("COMMAND", "DOCS").fields());
      new CommandCheck(Map.of(), docs, roost, report)
          .checkRequest(List.of("argrep", "k", "-", "+", "MATCH", "(", "RE", pattern), "here");
    }
    assertThat(report.count(Report.Section.BREAKS)).isEqualTo(breaks);
    assertThat(report.toString()).doesNotContain("private");
  }

  @Test
  void theMarginOfAnEstimateFollowsTheFormula() {
    var estimate = new MemoryEstimate();
    estimate.add(100, List.of(10L, 20L, 30L, 40L));
    estimate.add(1, List.of(7L));
    assertThat(estimate.bytes()).isEqualTo(2507);
    assertThat(estimate.marginBytes()).isCloseTo(1.96 * Math.sqrt(400_000), within(1e-6));
  }

  private static Outcome check(RealRedis source, String... options) {
    var text = new StringWriter();
    var arguments = new ArrayList<>(List.of(options));
    arguments.add("127.0.0.1:" + source.port());
    int status =
        CheckMain.run(
            new PrintWriter(text), new PrintWriter(text), arguments.toArray(String[]::new));
    assertThat(text.toString()).doesNotContainIgnoringCase("private");
    return new Outcome(status, text.toString());
  }
}
