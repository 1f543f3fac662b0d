package io.roostkv.server.type.stream;

import java.util.List;

/**
 * An entry of a stream, copied out of it.
 *
 * @param fields names and values in turn
 */
public record StreamEntry(StreamId id, List<byte[]> fields) {}
