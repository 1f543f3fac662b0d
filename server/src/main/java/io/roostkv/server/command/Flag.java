package io.roostkv.server.command;

/** The flags that COMMAND reports, with Redis's names and in its order. */
public enum Flag {
  /** It may change data, so it is refused on a replica and goes to the journal. */
  WRITE,
  READONLY,
  /** It may need memory, so it is refused when none can be freed. */
  DENYOOM,
  ADMIN,
  PUBSUB,
  NOSCRIPT,
  BLOCKING,
  /** It is allowed while the data is being loaded. */
  LOADING,
  STALE,
  SKIP_MONITOR,
  SKIP_SLOWLOG,
  ASKING,
  FAST,
  /** It is allowed before AUTH. */
  NO_AUTH,
  /** Its count of keys may be 0. */
  NO_MANDATORY_KEYS,
  NO_ASYNC_LOADING,
  /** It is refused inside MULTI. */
  NO_MULTI,
  /**
   * One range of arguments cannot describe its keys. This follows from the key specs, and is never
   * declared.
   */
  MOVABLEKEYS,
  ALLOW_BUSY
}
