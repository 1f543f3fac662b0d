package io.roostkv.cluster.faults;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.Environment;
import java.io.ByteArrayInputStream;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.InterruptedIOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.UUID;
import java.util.function.Consumer;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The disk of one machine, on a real folder. It syncs nothing, but records what has been synced,
 * and keeps no more than {@link Disk} promises: after a power cut a file has its synced bytes and a
 * random part of the rest, and a folder its synced names and a random number of the changes since.
 *
 * <p>A disk in memory would not do, because Ratis and a mapped file bypass {@code Disk}. What they
 * have written at the instant of a crash survives it. Thread-safe.
 */
final class CrashableDisk {
  private static final Path BOOT_ID = Path.of("/proc/sys/kernel/random/boot_id");
  private static final Disk REAL = Environment.system(InstantSource.system()).disk();

  /** A file that has been opened for writing since the machine started. */
  private static final class Written {
    long syncedBytes;
  }

  /** A change of a folder's names that has not been synced. */
  private record Change(Path folder, Consumer<Map<Path, ByteBuffer>> undo) {}

  private final Path root;
  private final Map<Path, Written> written = new HashMap<>();
  private final List<Change> unsynced = new ArrayList<>();
  private UUID bootId = UUID.randomUUID();
  private @Nullable Mount mounted;
  private boolean stallsSyncs;

  CrashableDisk(Path root) {
    this.root = root;
  }

  /** The disk as a new process sees it. */
  synchronized Mount mount() {
    mounted = new Mount();
    return mounted;
  }

  /**
   * Holds up every sync of a file until the next crash. A crash would otherwise hardly ever fall
   * between the decision to sync and the sync's end.
   */
  synchronized void stallSyncs() {
    stallsSyncs = true;
  }

  /** Fails the process's further calls, and returns its files. None is lost, and none synced. */
  synchronized FolderImage killProcess() {
    mounted = null;
    stallsSyncs = false;
    notifyAll();
    return FolderImage.of(root);
  }

  /** Like {@link #killProcess}, but returns what is left after a reboot. */
  synchronized FolderImage cutPower(Random random) {
    FolderImage image = killProcess();
    image.files().forEach((file, bytes) -> bytes.limit(survivingBytes(file, bytes, random)));
    var lost = new ArrayList<Change>();
    var cutOff = new HashSet<Path>();
    for (Change change : unsynced) {
      if (cutOff.contains(change.folder) || random.nextBoolean()) {
        cutOff.add(change.folder);
        lost.add(0, change);
      }
    }
    lost.forEach(change -> change.undo.accept(image.files()));
    written.clear();
    unsynced.clear();
    bootId = UUID.randomUUID();
    return image;
  }

  private synchronized void awaitEndOfStall() throws InterruptedIOException {
    try {
      while (stallsSyncs) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException();
    }
  }

  /** Half of the cuts take all that they may, which is the most likely to lose a write. */
  private int survivingBytes(Path file, ByteBuffer bytes, Random random) {
    int synced = syncedBytes(file, bytes.limit());
    return random.nextBoolean() ? synced : random.nextInt(synced, bytes.limit() + 1);
  }

  private int syncedBytes(Path file, int size) {
    return written.containsKey(file) ? (int) Math.min(size, written.get(file).syncedBytes) : size;
  }

  /** Records that the file with this name, if there is one, is about to lose it. */
  private Consumer<Map<Path, ByteBuffer>> unlink(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      return files -> {};
    }
    byte[] bytes = Files.readAllBytes(file);
    ByteBuffer synced = ByteBuffer.wrap(bytes, 0, syncedBytes(file, bytes.length));
    written.remove(file);
    return files -> files.put(file, synced);
  }

  /** Gives new names to a file, or to all files under a folder. */
  private static <T> void rename(Map<Path, T> files, Path from, Path to) {
    for (Path file : List.copyOf(files.keySet())) {
      if (file.startsWith(from)) {
        files.put(to.resolve(from.relativize(file)), files.remove(file));
      }
    }
  }

  /** One process's view of the disk, which fails once that has crashed. */
  final class Mount implements Disk {
    @Override
    public Output append(Path path) throws IOException {
      return get(
          () -> {
            if (!REAL.exists(path)) {
              unsynced.add(new Change(path.getParent(), files -> files.remove(path)));
              written.remove(path);
            }
            Output real = REAL.append(path);
            if (!written.containsKey(path)) {
              written.computeIfAbsent(path, any -> new Written()).syncedBytes = REAL.size(path);
            }
            return new OpenFile(real, written.get(path), REAL.size(path));
          });
    }

    @Override
    public InputStream read(Path file) throws IOException {
      return get(
          () ->
              file.equals(BOOT_ID)
                  ? new ByteArrayInputStream(bootId.toString().getBytes(US_ASCII))
                  : REAL.read(file));
    }

    @Override
    public boolean exists(Path path) {
      return path.equals(BOOT_ID) || REAL.exists(path);
    }

    @Override
    public long size(Path file) throws IOException {
      return get(() -> REAL.size(file));
    }

    @Override
    public Instant modified(Path file) throws IOException {
      return get(() -> REAL.modified(file));
    }

    @Override
    public void truncate(Path file, long size) throws IOException {
      run(
          () -> {
            REAL.truncate(file, size);
            Optional.ofNullable(written.get(file)).ifPresent(known -> known.syncedBytes = size);
          });
    }

    @Override
    public void move(Path from, Path to) throws IOException {
      run(
          () -> {
            Consumer<Map<Path, ByteBuffer>> restoreReplaced = unlink(to);
            REAL.move(from, to);
            rename(written, from, to);
            Consumer<Map<Path, ByteBuffer>> moveBack = files -> rename(files, to, from);
            unsynced.add(new Change(to.getParent(), moveBack.andThen(restoreReplaced)));
          });
    }

    @Override
    public void delete(Path file) throws IOException {
      run(
          () -> {
            unsynced.add(new Change(file.getParent(), unlink(file)));
            REAL.delete(file);
          });
    }

    @Override
    public List<Path> list(Path folder) throws IOException {
      return get(() -> REAL.list(folder));
    }

    @Override
    public void createFolder(Path folder) throws IOException {
      run(() -> Files.createDirectories(folder));
    }

    @Override
    public void syncFolder(Path folder) throws IOException {
      run(() -> unsynced.removeIf(change -> change.folder.equals(folder)));
    }

    @Override
    public Closeable lock(Path folder) throws IOException {
      return get(() -> REAL.lock(folder));
    }

    private void run(IORunnable operation) throws IOException {
      get(
          () -> {
            operation.run();
            return true;
          });
    }

    private <T> T get(IOSupplier<T> operation) throws IOException {
      synchronized (CrashableDisk.this) {
        if (mounted != this) {
          throw new IOException("this process has crashed");
        }
        return operation.get();
      }
    }

    private final class OpenFile implements Output {
      private final Output real;
      private final Written file;
      private long size;

      OpenFile(Output real, Written file, long size) {
        this.real = real;
        this.file = file;
        this.size = size;
      }

      @Override
      public void write(ByteBuffer bytes) throws IOException {
        run(
            () -> {
              int before = bytes.position();
              real.write(bytes);
              size += bytes.position() - before;
            });
      }

      @Override
      public void sync() throws IOException {
        awaitEndOfStall();
        run(() -> file.syncedBytes = Math.max(file.syncedBytes, size));
      }

      @Override
      public void close() throws IOException {
        real.close();
      }
    }
  }
}
