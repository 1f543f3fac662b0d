package io.roostkv.server.storage;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.platform.Disk;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.DamagedDataException;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.Optional;

/**
 * Who wrote a snapshot and when, as the fields at its start say.
 *
 * @param taken the snapshot's instant, in whole seconds
 * @param runId the run ID of the process that wrote it, if that was a cluster's node
 */
record SnapshotHeader(boolean isByRoost, Optional<Instant> taken, Optional<String> runId) {
  static final String ROOST_VERSION = "roost-ver";
  static final String TIME = "ctime";
  static final String RUN_ID = "roost-run-id";
  private static final int MAGIC_BYTES = 9;
  private static final int BUFFER_BYTES = 1024;

  /** A file that is damaged, or that starts with commands, has no fields. */
  static SnapshotHeader read(Disk disk, Path file) throws IOException {
    var fields = new HashMap<String, String>();
    try (InputStream stream = disk.read(file)) {
      var in = new BufferedInput(stream, BUFFER_BYTES);
      in.bytes(MAGIC_BYTES);
      while (in.read() == Rdb.AUX) {
        fields.put(text(in), text(in));
      }
    } catch (EOFException | DamagedDataException e) {
      // The loader reports the damage, if this file is chosen for loading.
    }
    return new SnapshotHeader(
        fields.containsKey(ROOST_VERSION),
        Optional.ofNullable(fields.get(TIME))
            .filter(time -> time.matches("\\d{1,12}"))
            .map(time -> Instant.ofEpochSecond(Long.parseLong(time))),
        Optional.ofNullable(fields.get(RUN_ID)));
  }

  private static String text(BufferedInput in) throws IOException {
    return new String(RdbDecoder.string(in), ISO_8859_1);
  }
}
