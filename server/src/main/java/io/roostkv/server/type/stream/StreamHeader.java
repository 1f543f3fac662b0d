package io.roostkv.server.type.stream;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A stream's first element. It holds only what cannot be derived from the entries, so adding an
 * entry seldom changes it.
 *
 * <p>Layout: the section's tag, six numbers, and for each schema the number of its names and the
 * names, as {@link Varints}. The six have eight bytes each, so that the header keeps its length and
 * deleting entries needs no page.
 *
 * @param lastId the stream's last ID, unless an entry has a higher one
 * @param removed how many entries have been added and are gone
 * @param baseMillis what the entries' IDs are stored relative to
 * @param schemas the lists of field names that entries share
 */
record StreamHeader(
    StreamId lastId,
    StreamId maxDeletedId,
    long removed,
    long baseMillis,
    List<List<byte[]>> schemas) {
  static final StreamHeader EMPTY = new StreamHeader(StreamId.MIN, StreamId.MIN, 0, 0, List.of());

  private static final int NUMBERS = 6;

  static StreamHeader of(byte[] element) {
    ByteBuffer in = ByteBuffer.wrap(element).position(1);
    var header =
        new StreamHeader(
            new StreamId(in.getLong(), in.getLong()),
            new StreamId(in.getLong(), in.getLong()),
            in.getLong(),
            in.getLong(),
            new ArrayList<>());
    while (in.hasRemaining()) {
      var names = new ArrayList<byte[]>();
      for (long left = Varints.get(in); left > 0; left--) {
        names.add(Varints.getString(in));
      }
      header.schemas.add(names);
    }
    return header;
  }

  StreamHeader withCounters(StreamId last, StreamId maxDeleted, long gone) {
    return new StreamHeader(last, maxDeleted, gone, baseMillis, schemas);
  }

  StreamHeader withLayout(long base, List<List<byte[]>> shared) {
    return new StreamHeader(lastId, maxDeletedId, removed, base, shared);
  }

  byte[] encode() {
    int most = 1 + NUMBERS * Long.BYTES;
    for (List<byte[]> names : schemas) {
      most += Varints.MAX_BYTES + Varints.sizeOf(names);
    }
    ByteBuffer out = ByteBuffer.allocate(most);
    out.put(Section.HEADER.tag());
    out.put(lastId.toBytes()).put(maxDeletedId.toBytes()).putLong(removed).putLong(baseMillis);
    for (List<byte[]> names : schemas) {
      Varints.put(out, names.size());
      names.forEach(name -> Varints.putString(out, name));
    }
    return Arrays.copyOf(out.array(), out.position());
  }
}
