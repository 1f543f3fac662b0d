package io.roostkv.server.type.stream;

import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * A stream's first element. It holds only what cannot be derived from the entries, so adding an
 * entry seldom changes it.
 *
 * <p>Layout: the section's tag, six numbers, and the {@link Schemas}. The six have eight bytes
 * each, so that the header keeps its length and deleting entries needs no page.
 *
 * @param lastId the stream's last ID, unless an entry has a higher one
 * @param removed how many entries have been added and are gone
 * @param baseMillis what the entries' IDs are stored relative to
 */
record StreamHeader(
    StreamId lastId, StreamId maxDeletedId, long removed, long baseMillis, Schemas schemas) {
  private static final int FIXED_BYTES = 1 + 6 * Long.BYTES;

  static StreamHeader empty() {
    return new StreamHeader(StreamId.MIN, StreamId.MIN, 0, 0, Schemas.empty());
  }

  static StreamHeader of(byte[] element) {
    ByteBuffer in = ByteBuffer.wrap(element).position(1);
    return new StreamHeader(
        new StreamId(in.getLong(), in.getLong()),
        new StreamId(in.getLong(), in.getLong()),
        in.getLong(),
        in.getLong(),
        new Schemas(Arrays.copyOfRange(element, FIXED_BYTES, element.length)));
  }

  StreamHeader withCounters(StreamId last, StreamId maxDeleted, long gone) {
    return new StreamHeader(last, maxDeleted, gone, baseMillis, schemas);
  }

  StreamHeader withLayout(long base, Schemas shared) {
    return new StreamHeader(lastId, maxDeletedId, removed, base, shared);
  }

  byte[] encode() {
    ByteBuffer out = ByteBuffer.allocate(FIXED_BYTES + schemas.encoded().length);
    out.put(Section.HEADER.tag());
    out.put(lastId.toBytes()).put(maxDeletedId.toBytes()).putLong(removed).putLong(baseMillis);
    return out.put(schemas.encoded()).array();
  }
}
