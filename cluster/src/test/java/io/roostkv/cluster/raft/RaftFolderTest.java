package io.roostkv.cluster.raft;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.cluster.Folders;
import io.roostkv.cluster.bus.BusClient;
import io.roostkv.cluster.bus.Credentials;
import io.roostkv.cluster.bus.Operation;
import io.roostkv.cluster.topology.Timing;
import io.roostkv.cluster.topology.Topologies;
import io.roostkv.cluster.topology.Topology;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.Environment;
import io.roostkv.testing.Await;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.InstantSource;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.RaftGroupIdProto;
import org.apache.ratis.proto.RaftProtos.RaftRpcRequestProto;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A Raft server of one, and what a power cut or worse does to its files. */
class RaftFolderTest {
  private static final Environment MACHINE = Environment.system(InstantSource.system());
  private static final Disk DISK = MACHINE.disk();
  private static final Timing TIMING = () -> Duration.ofMillis(500);
  private static final Topology FIRST =
      Topology.found("cluster", "a", Topologies.run("a", 1, true));
  private static final Topology SECOND = FIRST.withVoters(List.of("a"));
  private static final Topology THIRD = SECOND.withVoters(List.of("a"));

  private static final BusClient BUS =
      new BusClient(new Credentials("cluster", "a", "secret"), MACHINE, null);

  @TempDir static Path originals;
  @TempDir Path folder;

  @BeforeAll
  static void writeOriginals() throws IOException {
    try (Raft raft = open(originals.resolve("stopped"), DISK)) {
      commit(raft, SECOND);
      commit(raft, THIRD);
      Folders.copy(originals.resolve("stopped"), originals.resolve("crashed"));
    }
  }

  @AfterAll
  static void closeBus() {
    BUS.close();
  }

  @Test
  void aCutAtAnyByteLeavesTheEntriesBeforeItWhateverFollows() throws IOException {
    Path log = only(crashed(), "log_inprogress_0");
    LogSegment intact = LogSegment.read(log).orElseThrow();
    byte[] bytes = Arrays.copyOf(Files.readAllBytes(log), intact.wholeBytes());
    var random = new Random(1);
    long last = -1;
    int wholeBytes = 0;
    for (int cut = 0; cut <= bytes.length; cut++) {
      Files.write(log, Arrays.copyOf(bytes, cut));
      LogSegment found = LogSegment.read(log).orElseThrow();
      if (found.wholeBytes() == cut && cut > 0) {
        last += wholeBytes == 0 ? 0 : 1; // The first to be whole is the header.
        wholeBytes = cut;
      }
      assertEquals(
          List.of(last, wholeBytes), List.of(found.last(), found.wholeBytes()), "cut at " + cut);
      if (cut < bytes.length) {
        var tail = new byte[cut + 64];
        if (cut % 2 == 0) {
          random.nextBytes(tail);
        }
        System.arraycopy(bytes, 0, tail, 0, cut);
        tail[cut] = (byte) (bytes[cut] == tail[cut] ? ~tail[cut] : tail[cut]);
        Files.write(log, tail);
        assertEquals(last, LogSegment.read(log).orElseThrow().last(), "tail at " + cut);
      }
    }
    assertEquals(2, last); // The voters, and two topologies.
  }

  @ParameterizedTest
  @ValueSource(strings = {"cut", "zeros", "garbage"})
  @Tag("slow")
  void aTornLastEntryIsDropped(String tail) throws IOException {
    Path root = crashed();
    Path log = only(root, "log_inprogress_0");
    int end = LogSegment.read(log).orElseThrow().wholeBytes();
    byte[] bytes = Files.readAllBytes(log);
    Arrays.fill(bytes, end - 100, end + 100, (byte) (tail.equals("zeros") ? 0 : 0x91));
    Files.write(log, tail.equals("cut") ? Arrays.copyOf(bytes, end - 100) : bytes);
    assertGoesOnFrom(SECOND, root);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "Raft\0\0\0\0\0\0", "?not a header?"})
  @Tag("slow")
  void aSegmentWithoutAWholeHeaderIsDropped(String content) throws IOException {
    Path root = crashed();
    Files.writeString(only(root, "current").resolve("log_inprogress_3"), content);
    assertGoesOnFrom(THIRD, root);
  }

  @Test
  @Tag("slow")
  void aLogThatEndsBeforeItsSnapshotGivesWayToIt() throws IOException {
    Path root = stopped();
    DISK.truncate(only(root, "log_inprogress_0"), 200);
    assertGoesOnFrom(THIRD, root);
  }

  @ParameterizedTest
  @ValueSource(ints = {3, 8, 30, 200})
  void damageBeforeTheLastEntryStopsTheStartAndChangesNothing(int offset) throws IOException {
    Path root = crashed();
    Path log = only(root, "log_inprogress_0");
    byte[] bytes = Files.readAllBytes(log);
    bytes[offset] ^= 0x55;
    Files.write(log, bytes);
    assertThatThrownBy(() -> open(root, DISK))
        .hasMessageContainingAll(log + " is damaged", "not the end of the log", "add it again");
    assertThat(log).hasBinaryContent(bytes);
  }

  @ParameterizedTest
  @ValueSource(strings = {"snapshot.1_2", "snapshot.1_2.md5"})
  @Tag("slow")
  void aHalfWrittenSnapshotIsMadeUpFor(String name) throws IOException {
    Path root = stopped();
    DISK.truncate(only(root, name), 20);
    assertGoesOnFrom(THIRD, root);
  }

  @Test
  void aDamagedSnapshotThatTheLogCannotReplaceStopsTheStart() throws IOException {
    Path root = stopped();
    Files.delete(only(root, "log_inprogress_0"));
    DISK.truncate(only(root, "snapshot.1_2"), 20);
    assertThatThrownBy(() -> open(root, DISK)).hasMessageContaining("snapshot.1_2 is damaged");
  }

  @Test
  @Tag("slow")
  void snapshotsThatWereAboutToBeReplacedAreFoundAgain() throws IOException {
    Path root = stopped();
    Files.delete(only(root, "log_inprogress_0"));
    Path snapshots = only(root, "sm");
    Files.move(snapshots, snapshots.resolveSibling("sm.tmp20260101_000000_000"));
    assertGoesOnFrom(THIRD, root);
  }

  @Test
  void aVoterThatHasLostItsFilesDoesNotStartAfresh() {
    Topology known = FIRST.withVoters(List.of("a", "b", "c"));
    assertThatThrownBy(() -> new Raft("a", MACHINE, folder, BUS, () -> known, TIMING))
        .hasMessageContaining("forgotten its votes");
  }

  @Test
  void aNewTermIsSyncedBeforeTheReplyThatShowsIt() throws IOException {
    Map<Path, String> syncedMeta = new ConcurrentHashMap<>();
    var watched =
        (Disk)
            Proxy.newProxyInstance(
                Disk.class.getClassLoader(),
                new Class<?>[] {Disk.class},
                (self, method, arguments) -> {
                  if (method.getName().equals("syncFolder")
                      && arguments[0] instanceof Path synced) {
                    Path meta = synced.resolve("raft-meta");
                    syncedMeta.put(synced, Files.exists(meta) ? Files.readString(meta) : "");
                  }
                  try {
                    return method.invoke(DISK, arguments);
                  } catch (InvocationTargetException e) {
                    throw e.getCause();
                  }
                });
    Path root = folder.resolve("raft");
    try (Raft raft = open(root, watched)) {
      commit(raft, SECOND);
      Path current = only(root, "current");
      assertThat(syncedMeta).containsKeys(folder, root, current.getParent(), only(root, "sm"));
      assertThat(syncedMeta.get(current)).contains("term=1", "votedFor=a");
      var group = RaftGroupId.valueOf(new RaftFolder(DISK, root, FIRST).groupId());
      var header =
          RaftRpcRequestProto.newBuilder()
              .setRequestorId(ByteString.copyFromUtf8("b"))
              .setReplyId(ByteString.copyFromUtf8("a"))
              .setRaftGroupId(RaftGroupIdProto.newBuilder().setId(group.toByteString()));
      raft.handlers()
          .get(Operation.APPEND_ENTRIES)
          .handle(
              AppendEntriesRequestProto.newBuilder()
                  .setServerRequest(header)
                  .setLeaderTerm(70)
                  .build()
                  .toByteArray());
      assertThat(syncedMeta.get(current)).containsPattern("term=7\\d");
    }
  }

  @Test
  void allFilesStayInAFolderWithAnyName() throws IOException {
    boolean allowsAccents =
        Charset.forName(System.getProperty("sun.jnu.encoding")).newEncoder().canEncode('é');
    Path root = folder.resolve("a, b,%20#c:${java.version}" + (allowsAccents ? "é " : " "));
    assertGoesOnFrom(FIRST, root);
    assertThat(DISK.list(folder)).containsExactly(root);
    assertThat(Folders.find(root, "raft-meta")).hasSize(1);
  }

  @Test
  @Tag("slow")
  void filesThatACommaHasPutElsewhereAreNamed() throws IOException {
    Path elsewhere = stopped();
    Path group = only(elsewhere, "current").getParent();
    Path root = Path.of(elsewhere + ",x");
    assertThatThrownBy(() -> open(root, DISK))
        .hasMessageContainingAll("folder " + root + ",", group.toString());
    Files.move(group, Files.createDirectories(root).resolve(group.getFileName()));
    assertGoesOnFrom(THIRD, root);
  }

  /** Checks that the folder holds {@code expected}, takes another entry, and opens with that. */
  private void assertGoesOnFrom(Topology expected, Path root) throws IOException {
    Topology next = expected.withVoters(List.of("a"));
    try (Raft raft = open(root, DISK)) {
      commit(raft, null);
      assertEquals(expected, raft.newest(FIRST));
      commit(raft, next);
    }
    try (Raft raft = open(root, DISK)) {
      commit(raft, null);
      assertEquals(next, raft.newest(FIRST));
    }
  }

  /** A folder with SECOND and THIRD in its log and no snapshot, as it was while its server ran. */
  private Path crashed() throws IOException {
    return copyOf("crashed");
  }

  /** The same after a clean stop, which takes a snapshot. */
  private Path stopped() throws IOException {
    return copyOf("stopped");
  }

  private Path copyOf(String name) throws IOException {
    Folders.copy(originals.resolve(name), folder.resolve(name));
    return folder.resolve(name);
  }

  private static Raft open(Path root, Disk disk) throws IOException {
    var environment = new Environment(MACHINE.clock(), MACHINE.ticker(), disk, MACHINE.sockets());
    return new Raft("a", environment, root, BUS, () -> FIRST, TIMING);
  }

  private static void commit(Raft raft, Topology topology) {
    Await.until(
        "it is committed",
        () -> {
          try {
            return raft.leaderTerm() != Raft.NOT_LEADING
                && raft.commit(raft.leaderTerm(), topology, null);
          } catch (InterruptedException e) {
            throw new AssertionError(e);
          }
        });
  }

  private static Path only(Path root, String name) throws IOException {
    List<Path> found = Folders.find(root, name);
    assertThat(found).hasSize(1);
    return found.get(0);
  }
}
