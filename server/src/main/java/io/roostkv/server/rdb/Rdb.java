package io.roostkv.server.rdb;

/** The format's codes. */
final class Rdb {
  /** Redis 7.0's. */
  static final int WRITTEN_VERSION = 10;

  /** Redis 8.8's. The types that Roost has are written alike in all versions since 11. */
  private static final int NEWEST_REDIS_VERSION = 14;

  /** Valkey 9's. Earlier ones write Redis 7.2's format. */
  private static final int VALKEY_VERSION = 80;

  static final String MAGIC = "REDIS";
  static final String VALKEY_MAGIC = "VALKEY";

  static final int STRING = 0;
  static final int SET = 2;
  static final int HASH = 4;
  static final int HASH_ZIPMAP = 9;
  static final int SET_INTSET = 11;
  static final int HASH_ZIPLIST = 13;
  static final int HASH_LISTPACK = 16;
  static final int SET_LISTPACK = 20;

  /**
   * Roost's own, in DUMP. In a file a filter is a string after {@link #BLOOM_FOLLOWS}, so that
   * Redis still loads it.
   */
  static final int BLOOM = 200;

  static final String BLOOM_FOLLOWS = "roost-bloom";

  static final int SLOT_SIZES = 0xf4;
  static final int FUNCTION = 0xf5;
  static final int MODULE_AUX = 0xf7;
  static final int IDLE = 0xf8;
  static final int FREQUENCY = 0xf9;
  static final int AUX = 0xfa;
  static final int RESIZE_DB = 0xfb;
  static final int DEADLINE_MILLIS = 0xfc;
  static final int DEADLINE_SECONDS = 0xfd;
  static final int SELECT_DB = 0xfe;
  static final int END = 0xff;

  private Rdb() {}

  static boolean isReadable(long version) {
    return version <= NEWEST_REDIS_VERSION || version == VALKEY_VERSION;
  }
}
