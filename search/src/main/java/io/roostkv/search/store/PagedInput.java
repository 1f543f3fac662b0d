package io.roostkv.search.store;

import io.roostkv.memory.PagedBytes;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.apache.lucene.store.IndexInput;
import org.apache.lucene.store.RandomAccessInput;
import org.apache.lucene.util.BytesRef;
import org.jspecify.annotations.Nullable;

/**
 * Reads a range of a {@link PagedFile}. As is usual in Lucene, clones and slices are never closed,
 * and live no longer than the input that they come from.
 */
final class PagedInput extends IndexInput implements RandomAccessInput {
  private final PagedDirectory directory;
  private final PagedBytes bytes;
  private final int start;
  private final int length;
  private @Nullable PagedFile retained;
  private int position;
  private byte[] scratch = BytesRef.EMPTY_BYTES;

  PagedInput(String name, PagedDirectory directory, PagedFile file) {
    this(name, directory, file.bytes, 0, file.length);
    file.retain();
    retained = file;
  }

  private PagedInput(
      String name, PagedDirectory directory, PagedBytes bytes, int start, int length) {
    super(name);
    this.directory = directory;
    this.bytes = bytes;
    this.start = start;
    this.length = length;
  }

  @Override
  public byte readByte() throws IOException {
    return bytes.getByte(take(Byte.BYTES));
  }

  @Override
  public byte readByte(long at) throws IOException {
    return bytes.getByte(checked(at, Byte.BYTES));
  }

  @Override
  public short readShort() throws IOException {
    return (short) bytes.getChar(take(Short.BYTES));
  }

  @Override
  public short readShort(long at) throws IOException {
    return (short) bytes.getChar(checked(at, Short.BYTES));
  }

  @Override
  public int readInt() throws IOException {
    return bytes.getInt(take(Integer.BYTES));
  }

  @Override
  public int readInt(long at) throws IOException {
    return bytes.getInt(checked(at, Integer.BYTES));
  }

  @Override
  public long readLong() throws IOException {
    return bytes.getLong(take(Long.BYTES));
  }

  @Override
  public long readLong(long at) throws IOException {
    return bytes.getLong(checked(at, Long.BYTES));
  }

  @Override
  public void readBytes(byte[] target, int offset, int count) throws IOException {
    directory.checkNotAborted();
    bytes.read(take(count), target, offset, count);
  }

  @Override
  public void readFloats(float[] target, int offset, int count) throws IOException {
    if (scratch.length < count * Float.BYTES) {
      scratch = new byte[count * Float.BYTES];
    }
    readBytes(scratch, 0, count * Float.BYTES);
    ByteBuffer.wrap(scratch)
        .order(ByteOrder.LITTLE_ENDIAN)
        .asFloatBuffer()
        .get(target, offset, count);
  }

  @Override
  public long getFilePointer() {
    return position;
  }

  @Override
  public void seek(long at) throws IOException {
    position = checked(at, 0) - start;
  }

  @Override
  public long length() {
    return length;
  }

  @Override
  public PagedInput slice(String name, long offset, long count) throws IOException {
    return new PagedInput(name, directory, bytes, checked(offset, count), (int) count);
  }

  @Override
  public PagedInput clone() {
    var clone = (PagedInput) super.clone();
    clone.retained = null;
    clone.scratch = BytesRef.EMPTY_BYTES;
    return clone;
  }

  @Override
  public void close() {
    if (retained != null) {
      retained.release();
      retained = null;
    }
  }

  private int take(int count) throws EOFException {
    int at = checked(position, count);
    position += count;
    return at;
  }

  /** The place in the file of some bytes of this range. Pages have no bounds check of their own. */
  private int checked(long at, long count) throws EOFException {
    if (at < 0 || count < 0 || at > length - count) {
      throw new EOFException("a read past the end of " + this);
    }
    return start + (int) at;
  }
}
