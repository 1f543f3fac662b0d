package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * libCacheSim's oracleGeneral traces: records of 24 little-endian bytes, with no header. Each is a
 * read, whose key is the id in decimal.
 *
 * <pre>
 * +---------+-----------+-------------+------------------------------+
 * | seconds | object id | object size | number of its next request   |
 * |    4    |     8     |      4      | 8; -1 or 2^63 - 1 if none    |
 * +---------+-----------+-------------+------------------------------+
 * </pre>
 */
final class OracleGeneralFormat {
  private static final int ID = 4;
  private static final int SIZE = 12;
  private static final int NEXT_REQUEST = 16;
  private static final int RECORD_BYTES = 24;
  private static final int EXAMINED_RECORDS = 4;

  private final InputStream in;
  private final Skipped skipped;
  private final ByteBuffer record =
      ByteBuffer.allocate(RECORD_BYTES).order(ByteOrder.LITTLE_ENDIAN);

  OracleGeneralFormat(InputStream in, Skipped skipped) {
    this.in = in;
    this.skipped = skipped;
  }

  /**
   * Whether a stream is in this format, which has no magic number. The top four bytes of each
   * record's last field are zero unless the field means "none", and text in no encoding has four
   * zero bytes in a row.
   */
  static boolean recognises(InputStream in) throws IOException {
    var format = new OracleGeneralFormat(in, new Skipped());
    in.mark(EXAMINED_RECORDS * RECORD_BYTES);
    try {
      int seen = 0;
      for (; seen < EXAMINED_RECORDS && format.next() != null; seen++) {
        long next = format.record.getLong(NEXT_REQUEST);
        if (next != -1 && next != Long.MAX_VALUE && (next == 0 || next >>> Integer.SIZE != 0)) {
          return false;
        }
      }
      return seen > 0;
    } finally {
      in.reset();
    }
  }

  /** The next record's access, or null at the end. */
  @Nullable List<KeyAccess> next() throws IOException {
    int read = in.readNBytes(record.array(), 0, RECORD_BYTES);
    if (read < RECORD_BYTES) {
      if (read > 0) {
        skipped.add("records that are cut short");
      }
      return null;
    }
    return List.of(
        new KeyAccess(
            Op.GET_FOREIGN,
            Long.toUnsignedString(record.getLong(ID)).getBytes(US_ASCII),
            Request.UNSPECIFIED,
            Integer.toUnsignedLong(record.getInt(0)) * CacheTraceRow.MICROS_PER_SECOND,
            Integer.toUnsignedLong(record.getInt(SIZE)),
            Request.UNSPECIFIED));
  }
}
