package io.roostkv.cluster.topology;

/**
 * How far a node's data has come in a replication stream.
 *
 * @param stream the replication ID
 * @param follows whether the node has been the primary, or has synchronised with it, since it
 *     started. If not, this describes what it has loaded from its files
 */
public record Progress(String stream, long offset, boolean follows) {
  /** The offset, or -1 unless the node follows its group's stream. */
  public long followedOffset() {
    return follows ? offset : -1;
  }
}
