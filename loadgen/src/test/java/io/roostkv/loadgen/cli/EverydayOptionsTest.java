package io.roostkv.loadgen.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.google.gson.JsonParser;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class EverydayOptionsTest {
  @TempDir private Path folder;
  @AutoClose private final RealRedis redis = new RealRedis();
  @AutoClose private final RespSocket client = new RespSocket(redis.port());

  @Test
  void sizesAndTtlsFollowTheirWeights() throws IOException {
    Loadgen.json(
        "run -h 127.0.0.1 -p "
            + redis.port()
            + " --keys 2k --requests 1k -d 10-20:3,1kb:1 --ttl 1h-2h --threads 3 -3",
        folder);
    List<String> keys = client.call("KEYS", "*").texts();
    List<Long> sizes = keys.stream().map(key -> client.call("STRLEN", key).number()).toList();
    assertThat(sizes)
        .hasSize(2000)
        .allMatch(size -> size == 1024 || (size >= 10 && size <= 20))
        .contains(10L, 20L);
    assertThat(Collections.frequency(sizes, 1024L)).isBetween(420, 580);
    assertThat(keys.stream().map(key -> client.call("TTL", key).number()))
        .allMatch(ttl -> ttl > 3000 && ttl <= 7200);
    assertThat(client.info("commandstats").get("cmdstat_hello")).startsWith("calls=51,");
  }

  @Test
  void templatesAreSentByWeightAsAUserInADatabase() {
    client.say("ACL SETUSER ada on >pw ~* +@all");
    Loadgen ending =
        Loadgen.run(
            "run",
            "-u",
            "redis://ada:pw@127.0.0.1:" + redis.port() + "/4",
            "--keys",
            "1",
            "--requests",
            "4k",
            "--warmup",
            "0",
            "--threads",
            "2",
            "--command",
            "INCR 'n __key__'",
            "--command-ratio",
            "3",
            "--command",
            "RPUSH __key__ __data__");
    assertEquals(0, ending.status(), ending.err());
    client.say("SELECT 4");
    long pushed = client.call("LLEN", "loadgen:000000000000").number();
    assertThat(pushed).isBetween(880L, 1120L);
    assertEquals("" + (4000 - pushed), client.call("GET", "n loadgen:000000000000").text());
    assertThat(client.say("LINDEX loadgen:000000000000 0")).hasSize(32);
  }

  @Test
  void theZipfExponentSetsTheShareOfTheHottestKey() {
    assertEquals(
        0,
        Loadgen.run(
                "run",
                "-p",
                "" + redis.port(),
                "--stream",
                "zipf",
                "--zipf-exponent",
                "2",
                "--requests",
                "10k",
                "--warmup",
                "0",
                "--command",
                "INCR __key__")
            .status());
    assertThat(Double.parseDouble(client.say("GET loadgen:000000000000")) / 10_000)
        .isCloseTo(6 / (Math.PI * Math.PI), within(0.02));
  }

  @Test
  void anOutputCalledDashHasStandardOutputToItself() {
    String run = "run -p " + redis.port() + " --keys 10 --requests 123 ";
    assertEquals(
        123,
        JsonParser.parseString(Loadgen.run(run + "--json -").out())
            .getAsJsonObject()
            .get("requests")
            .getAsInt());
    assertThat(Loadgen.run(run + "--csv -").out())
        .hasLineCount(2)
        .startsWith("stream,phase,")
        .contains(",50,16,123,");
    assertThat(Loadgen.run(run + "--hdr -").out()).containsPattern("Total count\\s+=\\s+123]");
    assertFalse(Files.exists(Path.of("-")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"-h", "run -h", "replay -h", "size -h", "compare -h", "run -h --keys 5"})
  void aBareDashHIsHelp(String arguments) {
    assertThat(Loadgen.run(arguments).out()).startsWith("Usage:");
  }

  @ParameterizedTest
  @ValueSource(strings = {"size", "replay", "compare"})
  void noOutputReplacesTheInput(String subcommand) throws IOException {
    Path keys = Files.writeString(folder.resolve("keys"), "a\n");
    assertThat(Loadgen.run(subcommand + " " + keys + " --json " + folder.resolve("./keys")).err())
        .contains("it is the input");
    assertEquals("a\n", Files.readString(keys));
  }
}
