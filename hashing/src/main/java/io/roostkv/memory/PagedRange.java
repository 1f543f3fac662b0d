package io.roostkv.memory;

import static io.roostkv.memory.Memory.OFF_HEAP;
import static io.roostkv.memory.Pages.PAGE_BYTES;
import static io.roostkv.memory.Pages.PAGE_MASK;

/**
 * A reusable view of a {@link PagedBytes} from some position on, which is valid until that array is
 * resized. It keeps that position's address, so that up to the end of the page an access is one
 * addition, and does not touch the array or its list of pages.
 */
public class PagedRange<B extends PagedBytes> {
  @SuppressWarnings("NullAway.Init") // A view is always moved before it is read.
  private B bytes;

  private int position;
  private long address;
  private int bytesInPage;

  protected final void moveTo(B bytes, int position) {
    moveTo(bytes, position, bytes.address(position));
  }

  /** Like the other {@code moveTo}, for a position whose address is known. */
  protected final void moveTo(B bytes, int position, long address) {
    this.bytes = bytes;
    this.position = position;
    this.address = address;
    bytesInPage = PAGE_BYTES - (position & PAGE_MASK);
  }

  protected final B bytes() {
    return bytes;
  }

  protected final int position() {
    return position;
  }

  /** Whether the first {@code length} bytes are in one page. */
  protected final boolean isInPage(int length) {
    return length <= bytesInPage;
  }

  protected final char getChar(int offset) {
    return isInPage(offset + Character.BYTES)
        ? OFF_HEAP.getChar(address + offset)
        : bytes.getChar(position + offset);
  }

  protected final int getInt(int offset) {
    return isInPage(offset + Integer.BYTES)
        ? OFF_HEAP.getInt(address + offset)
        : bytes.getInt(position + offset);
  }

  protected final long getLong(int offset) {
    return isInPage(offset + Long.BYTES)
        ? OFF_HEAP.getLong(address + offset)
        : bytes.getLong(position + offset);
  }

  protected final void read(int offset, byte[] target, int targetOffset, int length) {
    if (isInPage(offset + length)) {
      AdjacentBytes.read(address + offset, target, targetOffset, length);
    } else {
      bytes.read(position + offset, target, targetOffset, length);
    }
  }

  protected final boolean matches(int offset, byte[] other, int otherOffset, int length) {
    return isInPage(offset + length)
        ? AdjacentBytes.match(address + offset, other, otherOffset, length)
        : bytes.matches(position + offset, other, otherOffset, length);
  }

  protected final void putChar(int offset, char value) {
    if (isInPage(offset + Character.BYTES)) {
      OFF_HEAP.putChar(writable(offset), value);
    } else {
      bytes.putChar(position + offset, value);
    }
  }

  protected final void putInt(int offset, int value) {
    if (isInPage(offset + Integer.BYTES)) {
      OFF_HEAP.putInt(writable(offset), value);
    } else {
      bytes.putInt(position + offset, value);
    }
  }

  protected final void putLong(int offset, long value) {
    if (isInPage(offset + Long.BYTES)) {
      OFF_HEAP.putLong(writable(offset), value);
    } else {
      bytes.putLong(position + offset, value);
    }
  }

  protected final void write(int offset, byte[] source, int sourceOffset, int length) {
    if (isInPage(offset + length)) {
      AdjacentBytes.write(writable(offset), source, sourceOffset, length);
    } else {
      bytes.write(position + offset, source, sourceOffset, length);
    }
  }

  /** Whether the array still has this position where it was. This is for assertions. */
  protected final boolean isCurrent() {
    return address == bytes.peekAddress(position);
  }

  private long writable(int offset) {
    assert isCurrent() : "the array has been resized";
    return address + offset;
  }
}
