package io.roostkv.cluster.backup;

import static io.roostkv.cluster.topology.RefusedException.refuseIf;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.RdbReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOConsumer;
import org.apache.commons.io.function.IOFunction;
import org.jspecify.annotations.Nullable;

/**
 * An RDB file that is to be restored.
 *
 * @param slots those whose keys are to be taken from this file
 * @param sha256 what a manifest says of the file, or null if there is none
 */
record BackupFile(Path path, SlotSet slots, @Nullable String sha256) {
  private static final String REDIS_CLI_LIST = "nodes.json";
  private static final String PLAIN_FILE = "dump.rdb";
  private static final int MAX_LIST_BYTES = 16 << 20;
  private static final int BUFFER_BYTES = 128 << 10;

  /** A node in the list that {@code redis-cli --cluster backup} writes. */
  private record ListedNode(
      @Nullable String name,
      @Nullable String replicate,
      @Nullable List<List<Integer>> slots,
      @Nullable Map<Integer, String> importing) {
    /** Keys of a slot that is being imported are here and nowhere else. */
    SlotSet heldSlots() {
      return Stream.concat(
              requireNonNull(slots).stream().map(ends -> SlotSet.range(ends.get(0), ends.get(1))),
              requireNonNullElse(importing, Map.<Integer, String>of()).keySet().stream()
                  .map(slot -> SlotSet.range(slot, slot)))
          .reduce(SlotSet.NONE, SlotSet::plus);
    }
  }

  /** Finds the files of a backup by Roost or by redis-cli, or else takes a single RDB file. */
  static List<BackupFile> findAt(Path path) throws IOException {
    refuseIf(!Files.exists(path), path + " does not exist");
    if (!Files.isDirectory(path)) {
      return List.of(new BackupFile(path, SlotSet.ALL, null));
    } else if (Files.exists(path.resolve(Manifest.FILE_NAME))) {
      return readList(path.resolve(Manifest.FILE_NAME), json -> inManifest(path, json));
    } else if (Files.exists(path.resolve(REDIS_CLI_LIST))) {
      return readList(path.resolve(REDIS_CLI_LIST), json -> inRedisCliList(path, json));
    }
    refuseIf(
        !Files.exists(path.resolve(PLAIN_FILE)),
        path
            + " is no whole backup: it has no "
            + Manifest.FILE_NAME
            + ", "
            + REDIS_CLI_LIST
            + " or "
            + PLAIN_FILE);
    refuseIf(
        Files.exists(path.resolve("appendonlydir")),
        path
            + " has an AOF, which may be newer than its "
            + PLAIN_FILE
            + ". Name that file to restore it anyway");
    return findAt(path.resolve(PLAIN_FILE));
  }

  /** Has {@code consumer} read the whole file, and then checks it against the manifest. */
  void read(IOConsumer<RdbReader> consumer) {
    refuseIf(!Files.isRegularFile(path), path + " is missing, or is not a file");
    MessageDigest digest = Manifest.newDigest();
    try (var stream = new DigestInputStream(Files.newInputStream(path), digest)) {
      var in = new BufferedInput(stream, BUFFER_BYTES);
      consumer.accept(new RdbReader(in));
      in.rejectIf(in.peek() >= 0, "more follows the end of the snapshot");
    } catch (IOException e) {
      throw new RefusedException(path + ": " + Text.ofFailure(e));
    }
    refuseIf(
        sha256 != null && !sha256.equalsIgnoreCase(HexFormat.of().formatHex(digest.digest())),
        path + " is not the file that the manifest lists: its SHA-256 differs");
  }

  private static List<BackupFile> readList(Path list, IOFunction<byte[], List<BackupFile>> parser) {
    try {
      refuseIf(
          Files.size(list) > MAX_LIST_BYTES,
          list + " is over the limit of " + Text.ofCount(MAX_LIST_BYTES, "byte"));
      return parser.apply(Files.readAllBytes(list));
    } catch (IOException | IllegalArgumentException e) {
      throw new RefusedException(list + ": " + Text.ofFailure(e));
    }
  }

  private static List<BackupFile> inManifest(Path folder, byte[] json) throws IOException {
    return Manifest.parse(json).shards().stream()
        .map(shard -> new BackupFile(folder.resolve(shard.file()), shard.slots(), shard.sha256()))
        .toList();
  }

  private static List<BackupFile> inRedisCliList(Path folder, byte[] json) throws IOException {
    List<Path> present;
    try (Stream<Path> entries = Files.list(folder)) {
      present = entries.toList();
    }
    var files = new ArrayList<BackupFile>();
    for (ListedNode node : Json.decode(json, ListedNode[].class)) {
      if (node == null
          || node.name == null
          || !node.name.matches("\\p{XDigit}{40}")
          || !areRanges(node.slots)) {
        throw new IOException("a node's name or slots are missing or wrong");
      }
      if (node.replicate == null && !node.heldSlots().isEmpty()) {
        List<Path> own =
            present.stream()
                .filter(file -> file.toString().endsWith("-" + node.name + ".rdb"))
                .toList();
        if (own.size() != 1) {
          throw new IOException(
              "the folder must have one file of the primary "
                  + node.name
                  + ", and has "
                  + own.size());
        }
        files.add(new BackupFile(own.get(0), node.heldSlots(), null));
      }
    }
    if (files.isEmpty()) {
      throw new IOException("it lists no primary with slots");
    }
    // Even without a shard that is down, redis-cli reports success.
    SlotSet missing = files.stream().map(BackupFile::slots).reduce(SlotSet.ALL, SlotSet::minus);
    if (!missing.isEmpty()) {
      throw new IOException(
          "no file has the slots "
              + missing
              + ". To restore the others anyway, name each file, with --merge");
    }
    return files;
  }

  private static boolean areRanges(@Nullable List<List<Integer>> slots) {
    return slots != null
        && slots.stream()
            .allMatch(ends -> ends != null && ends.size() == 2 && !ends.contains(null));
  }
}
