package io.roostkv.server.rdb;

import org.jspecify.annotations.Nullable;

/**
 * What an RDB file says of a key before its value.
 *
 * @param type the RDB type of the value
 * @param marker the AUX field which says that this string is really of a type that Redis lacks
 * @param deadlineMillis the time of day at which the key expires, or {@link #NO_DEADLINE}
 */
@SuppressWarnings("ArrayRecordComponent") // Keys are never compared.
public record RdbKey(
    int database, byte[] name, int type, @Nullable String marker, long deadlineMillis) {
  public static final long NO_DEADLINE = -1;

  public boolean expires() {
    return deadlineMillis != NO_DEADLINE;
  }
}
