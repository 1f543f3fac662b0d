package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.google.gson.JsonObject;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class ReplayTest {
  @TempDir private Path folder;
  @AutoClose private final RealRedis redis = new RealRedis();
  @AutoClose private final RespSocket client = new RespSocket(redis.port());

  @Test
  void eachKeysRequestsArriveInOrderOverManyConnections() throws IOException {
    JsonObject result =
        replay(
            "-c 50 -P 2",
            IntStream.range(0, 3000)
                .boxed()
                .flatMap(i -> Stream.of("0 a SET k" + i + " v", "0 a GET k" + i, "0 a DEL k" + i)));
    assertEquals(9000, result.get("requests").getAsInt());
    assertEquals(0, result.get("misses").getAsInt());
    assertEquals(":0", client.say("DBSIZE"));
  }

  @Test
  void aVerbatimReplayEndsInTheStateOfTheCommandsRunOneByOne() throws IOException {
    var random = new SplittableRandom(1);
    List<String> forms =
        List.of(
            "APPEND s%d x%d",
            "RPUSH l%d %d",
            "RPOPLPUSH l%d l%d",
            "COPY s%d t%d REPLACE",
            "MSET s%d a s%d b",
            "LRANGE l%d 0 %d",
            "HGETALL h%d%d");
    List<String> lines =
        Stream.generate(
                () ->
                    random.nextInt(3)
                        + " a "
                        + forms
                            .get(random.nextInt(forms.size()))
                            .formatted(random.nextInt(300), random.nextInt(300)))
            .limit(5000)
            .toList();
    for (String line : lines) {
      client.say("SELECT " + line.charAt(0));
      client.say(line.substring(4));
    }
    List<String> expected = contents();
    for (String options : List.of("--verbatim -c 20", "--verbatim -c 3 -P 1 --resp3")) {
      client.say("FLUSHALL");
      replay(options, lines.stream());
      assertEquals(expected, contents());
    }
  }

  @Test
  void whatAdministersFlushesOrBlocksIsLeftOutAndKeysMove() throws IOException {
    client.say("SET mine 1");
    JsonObject result =
        replay(
            "--verbatim --prefix p:",
            Stream.of(
                "0 a FLUSHALL",
                "0 a MULTI",
                "0 b SET a 1",
                "0 a INCR n",
                "0 a BLPOP q 0",
                "0 a RENAME a b",
                "0 a EXEC",
                "0 b CONFIG SET maxmemory 1",
                "0 b BLPOP q 0",
                "0 b XREAD BLOCK 0 STREAMS s $",
                "0 b XREAD STREAMS s 0",
                "0 b EVAL return(redis.call('incr',KEYS[1])) 1 n",
                "0 lua incr n",
                "0 b AUTH x",
                "0 b NO.SUCH k",
                "0 c MULTI",
                "0 c SET never 1"));
    assertEquals(
        "{'commands that flush':1,'commands that administer':1,'commands that block':2,'commands that a script sends itself':1,'commands about their own connection':1,'calls of the unknown command no.such':1,'unfinished transactions':1}",
        result.get("skipped").toString().replace('"', '\''));
    assertThat(client.call("KEYS", "*").texts()).containsExactlyInAnyOrder("mine", "p:n", "p:b");
    assertEquals("2", client.say("GET p:n"));
    assertThat(Stream.of("cmdstat_exec", "cmdstat_blpop").map(client.info("commandstats")::get))
        .allMatch(stat -> stat.startsWith("calls=1,"));
  }

  @Test
  void anErrorReplyFailsTheRunUnlessAllowed() throws IOException {
    assertEquals(
        1,
        replay("--verbatim --allow-errors", Stream.of("0 a RENAME a b"))
            .getAsJsonObject("faults")
            .get("error_replies")
            .getAsInt());
    assertEquals(
        1,
        Loadgen.run("replay --verbatim -p " + redis.port() + " " + folder.resolve("trace"))
            .status());
  }

  @Test
  void withFillOnMissOnlyEachKeysFirstReadMisses() throws IOException {
    var random = new SplittableRandom(2);
    JsonObject result =
        replayFile(
            "--fill-on-miss --ttl 1h",
            Stream.generate(() -> "0,k" + random.nextInt(200) + ",0,77,1,get,0").limit(10_000));
    assertEquals(
        List.of(200, 10_200),
        List.of(result.get("misses").getAsInt(), result.get("requests").getAsInt()));
    assertEquals(0.02, result.get("miss_ratio").getAsDouble());
    assertEquals(":77", client.say("STRLEN k5"));
    assertThat(client.call("TTL", "k5").number()).isBetween(3000L, 3600L);
  }

  @Test
  void speedKeepsTheTimingAndShrinksTtlsAlike() throws IOException {
    JsonObject result =
        replayFile(
            "--speed 100",
            Stream.of(
                "1000,a,1,5,1,set,360000",
                "1010,a,1,6,1,add,0",
                "1020,b,1,6,1,replace,0",
                "1030,a,1,7,1,append,0"));
    assertThat(result.get("seconds").getAsDouble()).isGreaterThanOrEqualTo(0.3);
    assertEquals(List.of(":7", ":0"), List.of(client.say("STRLEN a"), client.say("EXISTS b")));
    assertThat(client.call("TTL", "a").number()).isBetween(3000L, 3600L);
  }

  private List<String> contents() {
    var contents = new ArrayList<String>();
    for (int database = 0; database < 3; database++) {
      client.say("SELECT " + database);
      for (String key : client.call("KEYS", "*").texts().stream().sorted().toList()) {
        contents.add(
            database
                + key
                + client.say(key.startsWith("l") ? "LRANGE " + key + " 0 -1" : "GET " + key));
      }
    }
    return contents;
  }

  /** Each line is a database, a client and a command. */
  private JsonObject replay(String options, Stream<String> lines) throws IOException {
    return replayFile(
        options,
        lines
            .map(line -> line.split(" ", 3))
            .map(
                parts ->
                    "1.0 ["
                        + parts[0]
                        + " "
                        + parts[1]
                        + "] \""
                        + parts[2].replace(" ", "\" \"")
                        + "\""));
  }

  private JsonObject replayFile(String options, Stream<String> lines) throws IOException {
    Path file = Files.write(folder.resolve("trace"), lines.toList());
    return Loadgen.json("replay -p " + redis.port() + " " + options + " " + file, folder);
  }
}
