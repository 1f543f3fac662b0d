package io.roostkv.server.type.sketch;

import io.roostkv.hashing.sketch.SketchStorage;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Optional;

/**
 * A sketch without its cells, which read as zeros. It is the first chunk of a dump, and is checked
 * in this form before any memory is taken for it.
 *
 * <pre>
 * +-------+------------------+----------------+--------+----------------------------+
 * | magic | words in all     | words of cells | header | tail, less its final zeros |
 * +-------+------------------+----------------+--------+----------------------------+
 * </pre>
 */
final class Outline implements SketchStorage {
  // No header of Redis's starts with this, since its first word counts items.
  private static final long MAGIC = 0xf1_00_74_73_6f_6f_72_00L;
  private static final int PREFIX_WORDS = 3;

  private final SketchStorage chunk;
  private final int headerWords;

  private Outline(SketchStorage chunk, int headerWords) {
    this.chunk = chunk;
    this.headerWords = headerWords;
  }

  static byte[] encode(SketchStorage words, int typeCode, int headerWords, int cellWords) {
    int tail = headerWords + cellWords;
    int end = words.length();
    while (end > tail && words.get(end - 1) == 0) {
      end--;
    }
    return chunkOf(
        typeCode,
        words.length(),
        cellWords,
        words.getBytes(0, headerWords * Long.BYTES),
        words.getBytes((long) tail * Long.BYTES, (end - tail) * Long.BYTES));
  }

  /** The outline in a chunk, if that is one for this type and its lengths agree. */
  static Optional<Outline> decode(byte[] bytes, int typeCode, int headerWords) {
    var chunk = new InlineWords(bytes);
    int given = chunk.length() - PREFIX_WORDS;
    boolean isValid =
        bytes.length % Long.BYTES == 0
            && given >= headerWords
            && chunk.get(0) == (MAGIC | typeCode)
            && chunk.get(1) >= given
            && chunk.get(1) <= MAX_WORDS
            && chunk.get(2) >= 0
            && chunk.get(2) <= chunk.get(1) - given;
    return isValid ? Optional.of(new Outline(chunk, headerWords)) : Optional.empty();
  }

  /** The outline of a sketch that has no tail, if it is not too long. */
  static Optional<Outline> ofHeader(SketchStorage header, long cellWords, int typeCode) {
    byte[] bytes = header.getBytes(0, header.length() * Long.BYTES);
    byte[] chunk = chunkOf(typeCode, header.length() + cellWords, cellWords, bytes, new byte[0]);
    return decode(chunk, typeCode, header.length());
  }

  private static byte[] chunkOf(
      int typeCode, long length, long cellWords, byte[] header, byte[] tail) {
    return ByteBuffer.allocate(PREFIX_WORDS * Long.BYTES + header.length + tail.length)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putLong(MAGIC | typeCode)
        .putLong(length)
        .putLong(cellWords)
        .put(header)
        .put(tail)
        .array();
  }

  int cellWords() {
    return (int) chunk.get(2);
  }

  /** Fills storage that is empty. */
  void copyTo(SketchStorage target) {
    target.resize(length());
    for (int i = 0; i < chunk.length() - PREFIX_WORDS; i++) {
      target.set(i < headerWords ? i : i + cellWords(), chunk.get(PREFIX_WORDS + i));
    }
  }

  @Override
  public int length() {
    return (int) chunk.get(1);
  }

  @Override
  public long get(int index) {
    if (index < headerWords) {
      return chunk.get(PREFIX_WORDS + index);
    }
    int given = index - cellWords();
    boolean isGiven = given >= headerWords && PREFIX_WORDS + given < chunk.length();
    return isGiven ? chunk.get(PREFIX_WORDS + given) : 0;
  }

  @Override
  public void set(int index, long word) {
    throw new UnsupportedOperationException("an outline is read-only");
  }

  @Override
  public void resize(int length) {
    throw new UnsupportedOperationException("an outline is read-only");
  }
}
