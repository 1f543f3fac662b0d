package io.roostkv.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.ForeignDump;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Backs up a cluster of two shards, and restores into a cluster of one. */
@Tag("slow")
class BackupTest {
  // The first is on node 0, and the second on node 1.
  private static final List<String> COUNTERS = List.of("b", "a");

  @TempDir static Path folder;
  private static TestCluster origin;
  private static TestCluster copy;

  @BeforeAll
  static void start() {
    origin = TestCluster.create(folder.resolve("origin"), 2, 0, "");
    copy = TestCluster.create(folder.resolve("copy"), 1, 0, "");
    Contents.writeAllTypes(origin::ask, "k:");
    Contents.writeExpiringFields(origin::ask, "k:");
    Contents.writeRecentTypes(origin::ask, "k:");
    Contents.writeModuleTypes(origin::ask, "k:");
    origin.ask("FUNCTION", "LOAD", Contents.LIBRARY);
  }

  @AfterAll
  static void stop() {
    origin.close();
    copy.close();
  }

  @Test
  void restoresEveryTypeIntoAnotherShapeFromFilesThatRedisReads() throws IOException {
    Path backup = backUp("whole");
    assertThat(permissionsOf(backup)).isEqualTo("rwx------");
    for (String file : List.of("manifest.json", "shard-1.rdb", "shard-2.rdb")) {
      assertThat(permissionsOf(backup.resolve(file))).isEqualTo("rw-------");
    }
    assertThat(origin.toolRefuses("backup #0 " + backup)).contains("not empty");

    copy.ask("SET", "own", "value");
    assertThat(copy.toolRefuses("restore " + backup + " #0")).contains("not empty");
    copy.toolSucceeds("restore --replace " + backup + " #0");
    assertThat(Contents.of(copy, 1)).isEqualTo(Contents.of(origin, 2));
    assertThat(copy.say(0, "FCALL one 0")).isEqualTo(":1");

    copy.ask("DEL", "k:list");
    copy.ask("SET", "k:text", "newer");
    copy.toolSucceeds("restore --merge " + backup + " #0");
    assertThat(List.of(copy.say(0, "LLEN k:list"), copy.say(0, "GET k:text")))
        .containsExactly(":3", "newer");

    try (RealRedis redis =
            RealRedis.newest("redis", "--dir", backup.toString(), "--dbfilename", "shard-2.rdb");
        var client = new RespSocket(redis.port())) {
      assertThat(client.say("DBSIZE")).isEqualTo(origin.say(1, "DBSIZE"));
    }
  }

  @Test
  void showsOneInstantWithEachKeyOnceWhileSlotsMove() {
    COUNTERS.forEach(key -> origin.ask("SET", key, "0"));
    Set<String> keys = Contents.of(origin, 2).keySet();
    try (RespSocket first = origin.connect(0);
        RespSocket second = origin.connect(1);
        var writer =
            new BusyClient(
                step -> {
                  first.say("SET " + COUNTERS.get(0) + " " + step);
                  second.say("SET " + COUNTERS.get(1) + " " + step);
                })) {
      for (int round = 0; round < 2; round++) {
        writer.awaitMoreSteps(10);
        int from = round % 2;
        assertThat(origin.say(from, "CLUSTER MOVESLOTS " + origin.id(1 - from) + " 4000 8000"))
            .isEqualTo("+OK");
        String output = copy.toolSucceeds("restore --replace " + backUp("round" + round) + " #0");
        assertThat(output).contains("2 files with " + keys.size() + " keys");
        assertThat(Contents.of(copy, 1).keySet()).isEqualTo(keys);
        List<Long> counts =
            COUNTERS.stream().map(key -> Long.valueOf(copy.say(0, "GET " + key))).toList();
        assertThat(counts.get(0) - counts.get(1)).isBetween(0L, 1L);
        origin.awaitWhole();
      }
    }
  }

  @Test
  void aPauseEndsByItselfAndSaysSo() {
    try (RespSocket tool = origin.connect(0)) {
      assertThat(tool.say("CLUSTER PAUSEWRITES 100")).contains("groups");
      assertThat(origin.say(0, "DEL {b}absent")).isEqualTo(":0");
      assertThat(tool.say("CLUSTER RESUMEWRITES"))
          .isEqualTo("-ERR The pause of writes has run out");
    }
  }

  @Test
  void aBadBackupChangesNothing() throws IOException {
    Path backup = backUp("bad");
    String restore = "restore --replace " + backup + " #0";
    copy.ask("SET", "own", "value");
    Path file = backup.resolve("shard-2.rdb");
    byte[] bytes = Files.readAllBytes(file);

    Files.write(file, Arrays.copyOf(bytes, bytes.length - 20));
    assertThat(copy.toolRefuses(restore)).contains("shard-2.rdb", "cut short");
    Files.copy(backup.resolve("shard-1.rdb"), file, StandardCopyOption.REPLACE_EXISTING);
    assertThat(copy.toolRefuses(restore)).contains("shard-2.rdb", "SHA-256");
    Files.delete(file);
    assertThat(copy.toolRefuses(restore)).contains("shard-2.rdb is missing");
    Path manifest = backup.resolve("manifest.json");
    Files.writeString(
        manifest, Files.readString(manifest).replace("shard-2.rdb", "../shard-2.rdb"));
    assertThat(copy.toolRefuses(restore)).contains("manifest.json", "missing or wrong");
    Files.delete(manifest);
    assertThat(copy.toolRefuses(restore)).contains("no whole backup");
    Files.write(file, ForeignDump.withTimeSeries());
    assertThat(copy.toolRefuses("restore --replace " + file + " #0")).contains("TSDB-TYPE");
    assertThat(copy.say(0, "GET own")).isEqualTo("value");
  }

  @Test
  void restoresTheFilesOfRedisCliAndAPlainDump() throws IOException, InterruptedException {
    Path backup = Files.createDirectory(folder.resolve("redis-cli"));
    Process redisCli =
        new ProcessBuilder(
                Program.installed("redis-cli"),
                "--cluster",
                "backup",
                origin.address(0),
                backup.toString())
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("redis-cli.log").toFile())
            .start();
    assertThat(redisCli.waitFor()).isZero();
    copy.toolSucceeds("restore --replace " + backup + " #0");
    Path list = backup.resolve("nodes.json");
    Files.writeString(list, Files.readString(list).replaceFirst("\\[\\[0,", "[[1,"));
    assertThat(copy.toolRefuses("restore --replace " + backup + " #0"))
        .contains("no file has the slots 0.");
    assertThat(Contents.of(copy, 1)).isEqualTo(Contents.of(origin, 2));

    try (var redis = new RealRedis("--dir", folder.toString());
        var client = new RespSocket(redis.port())) {
      Stream.of("SET unwanted 1", "SELECT 2").forEach(client::say);
      Contents.writeAllTypes(client::call, "plain:");
      client.say("SAVE");
      String restore = "restore --replace " + folder.resolve("dump.rdb") + " #0";
      assertThat(copy.toolRefuses(restore)).contains("[2]", "--db");
      copy.toolSucceeds(restore + " --db 2");
      assertThat(Contents.of(copy, 1)).isEqualTo(Contents.of(client));
    }
  }

  @Test
  void importFollowsAnotherRoostCluster() throws Exception {
    try (var running = new RunningImport(origin.port(0), copy.address(0), "--replace")) {
      running.awaitOutput("Caught up");
      Stream.of(
              "INCR {n}1",
              "RENAME {n}1 {n}2",
              "INCR {n}2",
              "EXPIRE {n}2 900",
              "HINCRBY k:hash n 1",
              "JSON.ARRAPPEND k:document $.a 3",
              "BF.ADD newer item",
              "VREM k:vectors first")
          .forEach(command -> Contents.run(origin::ask, command));
      running.typeCutover();
      running.awaitStatus(0);
    }
    assertThat(Contents.of(copy, 1)).isEqualTo(Contents.of(origin, 2));
  }

  private static Path backUp(String name) {
    Path backup = folder.resolve(name);
    origin.toolSucceeds("backup --max-pause 20000 #0 " + backup);
    return backup;
  }

  private static String permissionsOf(Path path) throws IOException {
    return PosixFilePermissions.toString(Files.getPosixFilePermissions(path));
  }
}
