package io.roostkv.server.type.sketch;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RefCount;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A sketch that is too large for a record.
 *
 * <p>Layout: pieces of 64 KiB, the last one shorter. A write to a piece that is shared with a view
 * copies that piece alone. The pieces are small because one item writes to several, far apart.
 */
final class PagedWords implements SketchStorage, OutOfLineValue {
  private static final int PIECE_WORDS = 8192;
  // The heap that a piece's objects take. It includes the sketch's own objects, since most sketches
  // have only one piece.
  private static final int PIECE_HEAP_BYTES = 192;

  private record Piece(PagedBytes bytes, RefCount owners) {}

  private final PageAllocator pool;
  private final List<Piece> pieces = new ArrayList<>(1);
  private int length;
  private boolean isView;
  private List<Piece> checkpoint = List.of();
  private int checkpointLength;

  private PagedWords(PageAllocator pool) {
    this.pool = pool;
  }

  /** A copy that is padded with zeros to {@code length}. If the pool runs out, it keeps no page. */
  static PagedWords copyOf(SketchStorage source, int length, PageAllocator pool) {
    var copy = new PagedWords(pool);
    copy.resize(length);
    for (int index = 0; index < source.length(); index++) {
      copy.set(index, source.get(index));
    }
    return copy;
  }

  @Override
  public int length() {
    return length;
  }

  @Override
  public long get(int index) {
    assert index < length;
    return pieces.get(index / PIECE_WORDS).bytes.getLong(index % PIECE_WORDS * Long.BYTES);
  }

  @Override
  public void set(int index, long word) {
    assert index < length;
    exclusive(index / PIECE_WORDS).putLong(index % PIECE_WORDS * Long.BYTES, word);
  }

  /** Growing changes nothing if the pool runs out, and shrinking cannot fail. */
  @Override
  public void resize(int wanted) {
    if (wanted > length) {
      grow(wanted);
    } else {
      releaseFrom(piecesFor(wanted));
    }
    length = wanted;
  }

  @Override
  public PagedWords copy() {
    var copy = new PagedWords(pool);
    copy.resize(length);
    for (int i = 0; i < pieces.size(); i++) {
      copy.pieces.get(i).bytes.write(0, pieces.get(i).bytes, 0, bytesOf(i, length));
    }
    return copy;
  }

  @Override
  public PagedWords share(AtomicLong viewsOnlyBytes) {
    var view = new PagedWords(pool);
    view.pieces.addAll(pieces);
    view.length = length;
    view.isView = true;
    pieces.forEach(piece -> piece.owners.retain(viewsOnlyBytes));
    return view;
  }

  /** Keeps the present pieces as they are, until {@link #dropCheckpoint} or {@link #revert}. */
  void checkpoint() {
    checkpoint = List.copyOf(pieces);
    checkpointLength = length;
    checkpoint.forEach(piece -> piece.owners.retain());
  }

  void dropCheckpoint() {
    for (int i = 0; i < checkpoint.size(); i++) {
      Piece piece = checkpoint.get(i);
      release(piece, /* byView= */ i < pieces.size() && piece.equals(pieces.get(i)));
    }
    checkpoint = List.of();
  }

  /** Goes back to the checkpoint. It cannot fail. */
  void revert() {
    releaseFrom(0);
    pieces.addAll(checkpoint);
    length = checkpointLength;
    checkpoint = List.of();
  }

  @Override
  public long bytes() {
    return (long) length * Long.BYTES;
  }

  @Override
  public void release() {
    releaseFrom(0);
  }

  private void grow(int wanted) {
    long addedBytes = (long) (wanted - length) * Long.BYTES;
    if (wanted - length > PIECE_WORDS && addedBytes > pool.limitBytes() - pool.pageBytes()) {
      // Fail early: allocating piece by piece until the pool is empty would starve other writers.
      throw new OutOfPagesException(
          "off-heap memory is limited to " + pool.limitBytes() + " bytes");
    }
    try {
      for (int i = length / PIECE_WORDS; i < piecesFor(wanted); i++) {
        if (i == pieces.size()) {
          pieces.add(newPiece(bytesOf(i, wanted)));
        } else {
          exclusive(i).ensureCapacity(bytesOf(i, wanted));
        }
        int kept = bytesOf(i, length);
        pieces.get(i).bytes.writeZeros(kept, bytesOf(i, wanted) - kept);
      }
    } catch (OutOfPagesException e) {
      releaseFrom(piecesFor(length));
      throw e;
    }
  }

  private PagedBytes exclusive(int index) {
    Piece piece = pieces.get(index);
    if (!piece.owners.isShared()) {
      return piece.bytes;
    }
    Piece copy = newPiece(bytesOf(index, length));
    copy.bytes.write(0, piece.bytes, 0, bytesOf(index, length));
    release(pieces.set(index, copy));
    return copy.bytes;
  }

  private Piece newPiece(int capacityBytes) {
    var bytes = new PagedBytes(pool);
    bytes.setCapacity(capacityBytes);
    pool.countHeap(PIECE_HEAP_BYTES);
    return new Piece(bytes, new RefCount());
  }

  private void releaseFrom(int first) {
    List<Piece> dropped = pieces.subList(first, pieces.size());
    dropped.forEach(this::release);
    dropped.clear();
  }

  /** While a checkpoint has a piece, the live value has not let go of it for good. */
  private void release(Piece piece) {
    release(piece, isView || !checkpoint.isEmpty());
  }

  private void release(Piece piece, boolean byView) {
    if (piece.owners.release(byView, piece.bytes::capacity)) {
      piece.bytes.close();
      pool.countHeap(-PIECE_HEAP_BYTES);
    }
  }

  private static int piecesFor(int words) {
    return (words + PIECE_WORDS - 1) / PIECE_WORDS;
  }

  /** How many bytes a piece holds of a sketch that has so many words. */
  private static int bytesOf(int piece, int words) {
    return Math.max(0, Math.min(PIECE_WORDS, words - piece * PIECE_WORDS)) * Long.BYTES;
  }
}
