package io.roostkv.server.cluster;

/** A replication ID, and an offset in that stream. */
public record StreamPosition(String id, long offset) {
  /** Whether this is {@code other}, or a later place in the same stream. */
  public boolean covers(StreamPosition other) {
    return offset >= other.offset && id.equals(other.id);
  }
}
