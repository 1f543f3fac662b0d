package io.roostkv.server.storage;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.Servers;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Whole data folders, as released servers have left them. */
@Timeout(120)
class ReleasedFormatsTest {
  private static final Path FIXTURES = Path.of("src/test/resources");

  @TempDir private Path folder;

  @ParameterizedTest
  @CsvSource({
    "format-3, ''",
    "format-3, appendonly=yes",
    "format-5, ''",
    "format-5, appendonly=yes"
  })
  void anAofOfEveryTypeHoldsWhatRedisMakesOfTheSameWrites(String format, String settings)
      throws IOException {
    copy(format + "/aof");
    try (var server = Servers.with(settings).set("dir", folder.toString()).start();
        var redis = RealRedis.newest("redis");
        var client = new RespSocket(redis.port())) {
      Files.readAllLines(FIXTURES.resolve(format + "/writes.txt")).forEach(client::say);
      assertEquals(Servers.contents(redis.port()), Servers.contents(server.port()));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "format-3, ''",
    "format-3, appendonly=yes",
    "format-4, ''",
    "format-4, appendonly=yes"
  })
  void aSnapshotBeatsTheAofThatItHasOutdated(String format, String settings) throws IOException {
    copy(format + "/outdated");
    try (var server = Servers.with(settings).set("dir", folder.toString()).start();
        var client = new RespSocket(server.port())) {
      assertEquals("later", client.say("GET saved"));
    }
  }

  @ParameterizedTest
  @CsvSource({"aof", "snapshot"})
  void aReplicaStillKnowsItsPositionAndRedisReadsItsFiles(String kind) throws IOException {
    copy("format-6/" + kind);
    List<String> position = Files.readAllLines(FIXTURES.resolve("format-6/position.txt"));
    Map<String, String> contents;
    try (var server =
            Servers.with("")
                .set("dir", folder.toString())
                .set("replicaof", "127.0.0.1 " + Program.freePort())
                .start();
        var client = new RespSocket(server.port())) {
      Map<String, String> info = client.info("replication");
      assertEquals(position, List.of(info.get("master_replid"), info.get("slave_repl_offset")));
      assertEquals("3", client.say("GET n"));
      contents = Servers.contents(server.port());
    }
    try (var redis =
        new RealRedis(
            "--dir", folder.toString(), "--appendonly", kind.equals("aof") ? "yes" : "no")) {
      assertEquals(contents, Servers.contents(redis.port()));
    }
  }

  @Test
  void aStreamStillKnowsItsProducersMessages() throws IOException {
    copy("format-5/aof");
    try (var server = Servers.with("").set("dir", folder.toString()).start();
        var client = new RespSocket(server.port())) {
      assertEquals("4000000000000-1", client.say("XADD sent IDMP producer one * f 1"));
      assertEquals("4000000000000-2", client.say("XADD sent IDMP producer two * f 2"));
      assertEquals(":3", client.say("XLEN sent"));
    }
  }

  private void copy(String fixture) throws IOException {
    Path source = FIXTURES.resolve(fixture);
    try (Stream<Path> files = Files.walk(source)) {
      for (Path file : files.skip(1).toList()) {
        Files.copy(file, folder.resolve(source.relativize(file).toString()));
      }
    }
  }
}
