package io.roostkv.server.shard;

import org.jspecify.annotations.Nullable;

/**
 * A value of any type with its deadline, copied out of its record.
 *
 * @param inline the value's bytes, unless it is out of line
 * @param outOfLine the very object that the key holds, and no copy
 * @param memberDeadlineMillis see {@link RecordView}
 */
@SuppressWarnings("ArrayRecordComponent") // Values are bytes, and these are never compared.
public record StoredValue(
    int typeCode,
    byte[] inline,
    @Nullable OutOfLineValue outOfLine,
    long deadlineMillis,
    long memberDeadlineMillis) {}
