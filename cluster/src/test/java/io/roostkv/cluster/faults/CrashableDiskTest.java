package io.roostkv.cluster.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import io.roostkv.server.platform.AtomicFiles;
import io.roostkv.server.platform.Disk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Random;
import java.util.Set;
import org.apache.commons.io.function.IOBiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CrashableDiskTest {
  private static final Path BOOT_ID = Path.of("/proc/sys/kernel/random/boot_id");
  private static final int SEEDS = 100;

  @TempDir Path folder;

  @Test
  void aPowerCutKeepsWhatIsSyncedAndAnyPartOfTheRest() throws IOException {
    assertThat(outcomesOfPowerCuts(CrashableDiskTest::writeSyncAndWrite))
        .containsExactlyInAnyOrder("a", "ab", "abc");
  }

  @Test
  void aKillSyncsNothing() throws IOException {
    assertThat(
            outcomesOfPowerCuts(
                (disk, file) -> {
                  writeSyncAndWrite(disk, file);
                  disk.killProcess().restore();
                  disk.mount().append(file).close();
                }))
        .containsExactlyInAnyOrder("a", "ab", "abc");
  }

  @Test
  void aRenameLastsOnlyOnceItsFolderIsSynced() throws IOException {
    assertThat(
            outcomesOfPowerCuts(
                (disk, file) -> {
                  Disk mount = disk.mount();
                  AtomicFiles.replace(mount, file, "old".getBytes(UTF_8));
                  Path next = file.resolveSibling("next");
                  AtomicFiles.replace(mount, next, "new".getBytes(UTF_8));
                  mount.move(next, file);
                }))
        .containsExactlyInAnyOrder("old", "new");
  }

  @Test
  void aKillKeepsAllThatCameBeforeItAndNothingElse() throws IOException {
    var disk = new CrashableDisk(folder);
    Path file = folder.resolve("file");
    writeSyncAndWrite(disk, file);
    Disk mount = disk.mount();

    FolderImage image = disk.killProcess();
    assertThrows(IOException.class, () -> mount.delete(file));
    Files.writeString(folder.resolve("bypass"), "late");
    image.restore();

    assertThat(FolderImage.filesUnder(folder)).containsExactly(file);
    assertThat(file).hasContent("abc");
  }

  @Test
  void onlyAPowerCutChangesTheBootId() throws IOException {
    var disk = new CrashableDisk(folder);
    byte[] first = disk.mount().read(BOOT_ID).readAllBytes();

    disk.killProcess();
    assertThat(disk.mount().read(BOOT_ID).readAllBytes()).isEqualTo(first);
    disk.cutPower(new Random(1));
    assertThat(disk.mount().read(BOOT_ID).readAllBytes()).isNotEqualTo(first);
  }

  private Set<String> outcomesOfPowerCuts(IOBiConsumer<CrashableDisk, Path> work)
      throws IOException {
    var random = new Random(1);
    var outcomes = new HashSet<String>();
    for (int i = 0; i < SEEDS; i++) {
      Path file = Files.createDirectory(folder.resolve("" + i)).resolve("file");
      var disk = new CrashableDisk(file.getParent());
      work.accept(disk, file);
      disk.cutPower(random).restore();
      outcomes.add(Files.readString(file));
    }
    return outcomes;
  }

  private static void writeSyncAndWrite(CrashableDisk disk, Path file) throws IOException {
    Disk mount = disk.mount();
    try (Disk.Output output = mount.append(file)) {
      output.writeAll(UTF_8.encode("a"));
      output.sync();
      mount.syncFolder(file.getParent());
      output.writeAll(UTF_8.encode("bc"));
    }
  }
}
