package io.roostkv.cluster.backup;

import io.roostkv.cluster.topology.Json;
import io.roostkv.cluster.topology.SlotSet;
import java.io.IOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.List;

/**
 * The list of a backup's files. It is written last, so a folder without one is no whole backup.
 *
 * @param time the backup's point in time, in UTC
 * @param slots those that the cluster had, each of which is in exactly one file
 */
record Manifest(int format, String cluster, String time, SlotSet slots, List<Shard> shards) {
  static final String FILE_NAME = "manifest.json";
  static final int FORMAT = 1;

  /** One shard's RDB file. */
  record Shard(String file, SlotSet slots, long keys, long bytes, String sha256) {}

  static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-256");
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError("every JVM has SHA-256", e);
    }
  }

  static Manifest parse(byte[] json) throws IOException {
    Manifest manifest = Json.decode(json, Manifest.class);
    if (manifest.format > FORMAT) {
      throw new IOException("it has format " + manifest.format + ", which needs a newer Roost");
    } else if (!manifest.isComplete()) {
      throw new IOException("a field is missing or wrong");
    } else if (!manifest.holdsEachSlotOnce()) {
      throw new IOException("its files do not hold each slot once");
    }
    return manifest;
  }

  private boolean holdsEachSlotOnce() {
    return shards.stream().map(Shard::slots).reduce(SlotSet.NONE, SlotSet::plus).equals(slots)
        && shards.stream().mapToInt(shard -> shard.slots.size()).sum() == slots.size();
  }

  /** JSON leaves any field null that it lacks. A file's name must not lead out of the folder. */
  private boolean isComplete() {
    return format == FORMAT
        && slots != null
        && shards != null
        && shards.stream()
            .allMatch(
                shard ->
                    shard != null
                        && shard.slots != null
                        && shard.sha256 != null
                        && shard.file != null
                        && shard.file.matches("\\w[\\w.-]*"));
  }
}
