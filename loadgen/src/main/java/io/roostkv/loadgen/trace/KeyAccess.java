package io.roostkv.loadgen.trace;

import io.roostkv.loadgen.stream.Op;
import org.jspecify.annotations.Nullable;

/**
 * One access to a key, as read from a trace file.
 *
 * @param op null if the file lists only keys
 */
@SuppressWarnings("ArrayRecordComponent") // A key is bytes, and these are never compared.
public record KeyAccess(@Nullable Op op, byte[] key) {}
