package io.roostkv.server.type.string;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.memory.ByteSource;
import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RefCount;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;

/**
 * A string too long for a record. It grows in place, and wastes less than a page.
 *
 * <p>Layout: pieces of 1 MiB, the last one shorter. A write to a piece that is shared with a
 * snapshot copies that piece alone.
 */
final class LargeString implements OutOfLineValue, ByteSource {
  private static final int PIECE_BYTES = 1 << 20;
  // The heap that a piece's objects take. It includes the string's own objects, since most strings
  // have only one piece.
  private static final int PIECE_HEAP_BYTES = 192;

  private record Piece(PagedBytes bytes, RefCount owners) {}

  private interface Part {
    /** Works on {@code count} bytes of a piece, which are {@code done} bytes into the range. */
    void visit(PagedBytes piece, int position, int done, int count);
  }

  private final PageAllocator pool;
  private final List<Piece> pieces = new ArrayList<>(1);
  private int length;
  private boolean isView;

  /** An empty string that has the pages for {@code capacity} bytes, so filling it cannot fail. */
  LargeString(PageAllocator pool, int capacity) {
    this.pool = pool;
    prepare(0, capacity);
  }

  int length() {
    return length;
  }

  /** Writes at {@code position}, padding with zeros if that is past the end. */
  void write(int position, byte[] source, int offset, int count) {
    prepare(Math.min(position, length), position + count);
    forEachPart(length, position - length, (piece, at, done, some) -> piece.writeZeros(at, some));
    forEachPart(
        position, count, (piece, at, done, some) -> piece.write(at, source, offset + done, some));
    length = Math.max(length, position + count);
  }

  @Override
  public void read(int position, byte[] target, int offset, int count) {
    forEachPart(
        position, count, (piece, at, done, some) -> piece.read(at, target, offset + done, some));
  }

  @Override
  public void read(int position, ByteBuffer target) {
    int start = target.position();
    forEachPart(
        position,
        target.remaining(),
        (piece, at, done, some) -> piece.read(at, target.slice(start + done, some)));
    target.position(target.limit());
  }

  /**
   * Appends what remains of {@code source}, which must fit the capacity that this was made with.
   */
  void append(ByteBuffer source) {
    forEachPart(
        length,
        source.remaining(),
        (piece, at, done, some) -> piece.write(at, source.slice(source.position() + done, some)));
    length += source.remaining();
  }

  @Override
  public LargeString copy() {
    var copy = new LargeString(pool, length);
    forEachPart(
        0,
        length,
        (piece, at, done, some) ->
            copy.pieces.get(done / PIECE_BYTES).bytes.write(0, piece, 0, some));
    copy.length = length;
    return copy;
  }

  @Override
  public LargeString share(AtomicLong viewsOnlyBytes) {
    return view(owners -> owners.retain(viewsOnlyBytes));
  }

  /** Like {@link #share}, for a command that releases the view before it ends. */
  LargeString hold() {
    return view(RefCount::retain);
  }

  @Override
  public long bytes() {
    return length;
  }

  @Override
  public void release() {
    releaseFrom(0);
  }

  private LargeString view(Consumer<RefCount> retain) {
    var view = new LargeString(pool, 0);
    view.pieces.addAll(pieces);
    view.length = length;
    pieces.forEach(piece -> retain.accept(piece.owners));
    view.isView = true;
    return view;
  }

  /** Makes the bytes from {@code from} up to {@code to} writable, or throws and changes none. */
  private void prepare(int from, int to) {
    if (to - length > PIECE_BYTES && to - length > pool.limitBytes() - pool.pageBytes()) {
      // Fail early: allocating piece by piece until the pool is empty would starve other writers.
      throw new OutOfPagesException(
          "off-heap memory is limited to " + pool.limitBytes() + " bytes");
    }
    int before = pieces.size();
    try {
      for (int index = from / PIECE_BYTES; index * PIECE_BYTES < to; index++) {
        PagedBytes piece = exclusive(index);
        int needed = Math.min(PIECE_BYTES, to - index * PIECE_BYTES);
        // Most strings are written once, so only one that grows gets room to spare.
        if (piece.capacity() == 0) {
          piece.setCapacity(needed);
        } else {
          piece.ensureCapacity(needed);
        }
      }
    } catch (OutOfPagesException e) {
      releaseFrom(before);
      throw e;
    }
  }

  private PagedBytes exclusive(int index) {
    if (index == pieces.size()) {
      pieces.add(new Piece(new PagedBytes(pool), new RefCount()));
      pool.countHeap(PIECE_HEAP_BYTES);
    } else if (pieces.get(index).owners.isShared()) {
      int used = lengthOf(index);
      var copy = new PagedBytes(pool);
      copy.setCapacity(used);
      copy.write(0, pieces.get(index).bytes, 0, used);
      release(index);
      pieces.set(index, new Piece(copy, new RefCount()));
      pool.countHeap(PIECE_HEAP_BYTES);
    }
    return pieces.get(index).bytes;
  }

  private void forEachPart(int position, int count, Part part) {
    for (int done = 0; done < count; ) {
      int at = (position + done) % PIECE_BYTES;
      int some = Math.min(count - done, PIECE_BYTES - at);
      part.visit(pieces.get((position + done) / PIECE_BYTES).bytes, at, done, some);
      done += some;
    }
  }

  private void releaseFrom(int first) {
    for (int index = first; index < pieces.size(); index++) {
      release(index);
    }
    pieces.subList(first, pieces.size()).clear();
  }

  private void release(int index) {
    if (pieces.get(index).owners.release(isView, () -> lengthOf(index))) {
      pieces.get(index).bytes.close();
      pool.countHeap(-PIECE_HEAP_BYTES);
    }
  }

  private int lengthOf(int piece) {
    return Math.min(PIECE_BYTES, length - piece * PIECE_BYTES);
  }
}
