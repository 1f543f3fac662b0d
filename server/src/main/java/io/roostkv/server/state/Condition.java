package io.roostkv.server.state;

/**
 * A fact about the whole server, such as that it is loading. Each is a bit in {@link ServerState}.
 */
public enum Condition {
  /** The server is a node of a cluster. */
  CLUSTERED,
  /** The data is being loaded, from the disk or from a primary. */
  LOADING,
  /** The server follows a primary, which decides when keys expire or are evicted. */
  REPLICA,
  /** The server is a replica that its own clients may write to. */
  WRITABLE_REPLICA,
  /** The server is a replica that has lost its primary, and may not answer from its data. */
  STALE,
  /** Clients' writes, and perhaps their reads, wait for the end of a pause. */
  PAUSED,
  /** The pause has taken hold, so no key expires or is evicted. */
  KEYS_FROZEN,
  /** The write gate has a reason to refuse writes. */
  REFUSING_WRITES,
  /** The AOF cannot be written, so some writes in memory may not be on the disk. */
  AOF_FAILING,
  /** A script has run for longer than {@code busy-reply-threshold}. */
  BUSY,
  /** A script was stopped half way through its writes. Nobody may see or save the data any more. */
  INCONSISTENT,

  /** An AOF or a replica reads the journal. */
  JOURNALING,
  /** Replies wait until the writes that they could show are safe. */
  HOLDING_REPLIES,
  /** Keyspace notifications are on. */
  NOTIFYING,
  /** A client has sent MONITOR. */
  MONITORED;

  @SuppressWarnings("EnumOrdinal") // The bits never leave this process.
  public int bit() {
    return 1 << ordinal();
  }
}
