package io.roostkv.server.type.vector;

import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.shard.RefCount;
import java.util.Arrays;
import java.util.function.UnaryOperator;

/**
 * A growable array of off-heap records of one size, which views can share.
 *
 * <p>Layout: a power of two of records make a chunk of at most 32 KiB, or one larger record does.
 * The last chunk has little more than the room that it needs, so a short array is small.
 *
 * <p>Invariant: a chunk that a view shares is never written. A writer first replaces it by a copy.
 */
final class RecordArray {
  private static final int MAX_CHUNK_BYTES = 32 << 10;
  private static final int CHUNK_HEAP_BYTES = 128;
  private static final Chunk[] NO_CHUNKS = {};

  /** The unit of sharing. */
  static final class Chunk extends PagedBytes {
    final RefCount owners = new RefCount();

    private Chunk(PageAllocator pool, int bytes) {
      super(pool);
      setCapacity(bytes);
      pool.countHeap(CHUNK_HEAP_BYTES);
    }

    Chunk copy() {
      var copy = new Chunk(pool(), capacity());
      copy.write(0, this, 0, capacity());
      return copy;
    }

    private void release(boolean byView) {
      if (owners.release(byView, this::capacity)) {
        close();
        pool().countHeap(-CHUNK_HEAP_BYTES);
      }
    }
  }

  private final PageAllocator pool;
  private final UndoLog undo;
  private final int recordBytes;
  private final int chunkShift;
  private Chunk[] chunks = NO_CHUNKS;
  private int chunkCount;
  private int size;
  // Later records go away if the present change is taken back, so their old bytes need no copy.
  private int sizeBeforeChange;

  RecordArray(PageAllocator pool, UndoLog undo, int recordBytes) {
    this.pool = pool;
    this.undo = undo;
    this.recordBytes = recordBytes;
    chunkShift = 31 - Integer.numberOfLeadingZeros(Math.max(1, MAX_CHUNK_BYTES / recordBytes));
  }

  int size() {
    return size;
  }

  /** The chunk that has a record, for reading only. */
  PagedBytes chunkOf(int record) {
    return chunks[record >>> chunkShift];
  }

  /** Where a record starts in its chunk. */
  int positionOf(int record) {
    return (record & ((1 << chunkShift) - 1)) * recordBytes;
  }

  /** How many bytes are adjacent in memory from a position in a chunk on. */
  static int leftInPage(int position) {
    return PageAllocator.PAGE_BYTES - (position & (PageAllocator.PAGE_BYTES - 1));
  }

  int getInt(int record, int offset) {
    return chunkOf(record).getInt(positionOf(record) + offset);
  }

  byte[] read(int record, int offset, int length) {
    byte[] bytes = new byte[length];
    chunkOf(record).read(positionOf(record) + offset, bytes, 0, length);
    return bytes;
  }

  void putInt(int record, int offset, int value) {
    Chunk chunk = writable(record >>> chunkShift);
    if (needsUndo(record)) {
      int old = getInt(record, offset);
      undo.add(() -> putInt(record, offset, old));
    }
    chunk.putInt(positionOf(record) + offset, value);
  }

  void write(int record, int offset, byte[] bytes) {
    Chunk chunk = writable(record >>> chunkShift);
    if (needsUndo(record)) {
      undo.reserve(bytes.length);
      byte[] old = read(record, offset, bytes.length);
      undo.add(() -> write(record, offset, old));
    }
    chunk.write(positionOf(record) + offset, bytes, 0, bytes.length);
  }

  /** Adds a value to a list of ints in rising order, which starts with their count. */
  void addToList(int record, int offset, int value) {
    Chunk chunk = writable(record >>> chunkShift);
    if (needsUndo(record)) {
      undo.add(() -> removeFromList(record, offset, value));
    }
    int list = positionOf(record) + offset;
    int count = chunk.getInt(list) + 1;
    chunk.putInt(list, count);
    int hole = list + count * Integer.BYTES;
    for (int before = hole - Integer.BYTES;
        before > list && chunk.getInt(before) > value;
        before -= Integer.BYTES) {
      chunk.putInt(hole, chunk.getInt(before));
      hole = before;
    }
    chunk.putInt(hole, value);
  }

  /** Removes a value that {@link #addToList} has added. */
  void removeFromList(int record, int offset, int value) {
    Chunk chunk = writable(record >>> chunkShift);
    if (needsUndo(record)) {
      undo.add(() -> addToList(record, offset, value));
    }
    int list = positionOf(record) + offset;
    int count = chunk.getInt(list);
    chunk.putInt(list, count - 1);
    int place = list + count * Integer.BYTES;
    for (int moved = chunk.getInt(place); moved != value; ) {
      place -= Integer.BYTES;
      assert place > list;
      int replaced = chunk.getInt(place);
      chunk.putInt(place, moved);
      moved = replaced;
    }
  }

  /** Must be called before each change that the undo log records. */
  void beginChange() {
    sizeBeforeChange = size;
  }

  /** Adds a record of arbitrary content, and returns its number. */
  int append() {
    int index = size >>> chunkShift;
    int neededBytes = positionOf(size) + recordBytes;
    if (index == chunkCount) {
      add(new Chunk(pool, neededBytes));
    } else if (chunks[index].capacity() < neededBytes) {
      writable(index)
          .setCapacity(Math.min(neededBytes + neededBytes / 8, recordBytes << chunkShift));
    }
    undo.add(() -> size--);
    return size++;
  }

  /** Removes a record. The last one takes its number, so that the array has no holes. */
  void remove(int record) {
    if (record != size - 1) {
      write(record, 0, read(size - 1, 0, recordBytes));
    }
    undo.add(() -> size++);
    size--;
  }

  /** Gives back the pages that no record needs. Until then, a removal can be taken back. */
  void trim() {
    int needed = (size + (1 << chunkShift) - 1) >>> chunkShift;
    while (chunkCount > needed) {
      chunks[--chunkCount].release(/* byView= */ false);
    }
    if (chunkCount < chunks.length / 4) {
      chunks = Arrays.copyOf(chunks, 2 * chunkCount);
    }
    if (size > 0 && !chunks[needed - 1].owners.isShared()) {
      int usedBytes = positionOf(size - 1) + recordBytes;
      chunks[needed - 1].truncate(usedBytes + usedBytes / 8);
    }
  }

  /** Fills this empty array with what {@code duplicate} makes of each chunk of another. */
  void fillFrom(RecordArray source, UnaryOperator<Chunk> duplicate) {
    for (int index = 0; index < source.chunkCount; index++) {
      add(duplicate.apply(source.chunks[index]));
    }
    size = source.size;
  }

  long bytes() {
    return chunkCount == 0
        ? 0
        : (chunkCount - 1L) * chunks[0].capacity() + chunks[chunkCount - 1].capacity();
  }

  void release(boolean byView) {
    while (chunkCount > 0) {
      chunks[--chunkCount].release(byView);
    }
    size = 0;
  }

  private void add(Chunk chunk) {
    if (chunkCount == chunks.length) {
      chunks = Arrays.copyOf(chunks, chunkCount + chunkCount / 2 + 1);
    }
    chunks[chunkCount++] = chunk;
  }

  private boolean needsUndo(int record) {
    return record < sizeBeforeChange && undo.isRecording();
  }

  private Chunk writable(int index) {
    Chunk chunk = chunks[index];
    if (chunk.owners.isShared()) {
      chunks[index] = chunk.copy();
      chunk.release(/* byView= */ false);
    }
    return chunks[index];
  }
}
