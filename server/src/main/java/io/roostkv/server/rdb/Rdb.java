package io.roostkv.server.rdb;

import java.util.Set;

/** The versions, type codes and opcodes of Redis's RDB format. */
public final class Rdb {
  /** Redis 7.0's. */
  public static final int USUAL_VERSION = 10;

  /** Redis 7.4's, the first with hashes whose fields expire. */
  private static final int FIELD_EXPIRY_VERSION = 12;

  /** Redis 8.8's, the first with arrays. */
  private static final int NEWEST_REDIS_VERSION = 14;

  /** Valkey 9's. Earlier ones write Redis 7.2's format. */
  private static final int VALKEY_VERSION = 80;

  public static final String MAGIC = "REDIS";
  public static final String VALKEY_MAGIC = "VALKEY";

  /** By this a server that lacks a type still knows that the next string is no plain one. */
  public static final String MARKER_PREFIX = "roost-";

  public static final int STRING = 0;
  public static final int LIST = 1;
  public static final int SET = 2;
  public static final int ZSET = 3;
  public static final int HASH = 4;
  public static final int ZSET_2 = 5;
  public static final int MODULE = 7;
  public static final int HASH_ZIPMAP = 9;
  public static final int LIST_ZIPLIST = 10;
  public static final int SET_INTSET = 11;
  public static final int ZSET_ZIPLIST = 12;
  public static final int HASH_ZIPLIST = 13;
  public static final int LIST_QUICKLIST = 14;
  public static final int STREAM = 15;
  public static final int HASH_LISTPACK = 16;
  public static final int ZSET_LISTPACK = 17;
  public static final int LIST_QUICKLIST_2 = 18;
  public static final int STREAM_2 = 19;
  public static final int SET_LISTPACK = 20;
  public static final int STREAM_3 = 21;
  public static final int VALKEY_EXPIRING_HASH = 22;
  public static final int EXPIRING_HASH = 24;
  public static final int EXPIRING_HASH_LISTPACK = 25;
  public static final int STREAM_4 = 26;
  public static final int STREAM_5 = 27;
  public static final int ARRAY = 28;

  /**
   * The first of Roost's own types, which only DUMP uses. In a file, such a value is a string after
   * an AUX field that marks it. Those from 201 to 229 are left to types that users add.
   */
  public static final int BLOOM = 200;

  public static final int CUCKOO_FILTER = 230;
  public static final int COUNT_MIN = 231;
  public static final int TOP_K = 232;
  public static final int T_DIGEST = 233;
  public static final int JSON = 234;
  public static final int VECTOR_SET = 235;

  /** The types of Redis's modules that a server with all of Roost's own can read. */
  public static final Set<String> MODULE_TYPES =
      Set.of(
          "MBbloom--",
          "MBbloomCF",
          "CMSk-TYPE",
          "TopK-TYPE",
          "TDIS-TYPE",
          "ReJSON-RL",
          "vectorset");

  public static final int SLOT_SIZES = 0xf4;
  public static final int FUNCTION = 0xf5;
  public static final int MODULE_AUX = 0xf7;
  public static final int IDLE = 0xf8;
  public static final int FREQUENCY = 0xf9;
  public static final int AUX = 0xfa;
  public static final int RESIZE_DB = 0xfb;
  public static final int DEADLINE_MILLIS = 0xfc;
  public static final int DEADLINE_SECONDS = 0xfd;
  public static final int SELECT_DB = 0xfe;
  public static final int END = 0xff;

  private Rdb() {}

  /**
   * The oldest version that can hold the data, so that as many servers as possible can read it.
   *
   * @param hasRecentTypes whether a value has a type from {@link #STREAM_4} to {@link #ARRAY}
   */
  public static int versionFor(boolean hasExpiringFields, boolean hasRecentTypes) {
    if (hasRecentTypes) {
      return NEWEST_REDIS_VERSION;
    }
    return hasExpiringFields ? FIELD_EXPIRY_VERSION : USUAL_VERSION;
  }

  public static boolean isReadable(long version) {
    return version <= NEWEST_REDIS_VERSION || version == VALKEY_VERSION;
  }
}
