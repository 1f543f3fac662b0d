package io.roostkv.server.cluster;

import org.jspecify.annotations.Nullable;

/**
 * Identifies a snapshot or an AOF on the disk, so that a node notices if an older file has been put
 * in its place.
 *
 * @param id a snapshot's checksum, or the number of the AOF's last file
 * @param bytes the size of that file
 * @param origin the run id of the cluster node that wrote the AOF's base, or null if it names none
 */
public record StoredCopy(Kind kind, long id, long bytes, @Nullable String origin) {

  /** The kinds of file that can hold all the data. */
  public enum Kind {
    SNAPSHOT,
    AOF
  }

  /** Whether this is the same copy, or an AOF that reaches at least as far, whatever its origin. */
  public boolean includes(StoredCopy earlier) {
    if (kind != Kind.AOF || earlier.kind != Kind.AOF) {
      return equals(earlier);
    }
    return id > earlier.id || (id == earlier.id && bytes >= earlier.bytes);
  }
}
