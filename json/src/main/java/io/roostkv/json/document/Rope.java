package io.roostkv.json.document;

import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.shard.RefCount;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An immutable sequence of values, as a counted B+tree. A leaf is a {@link Chunk} of packed values
 * in pages, or a {@link Single} large value.
 *
 * <p>A change copies the leaf and the branches above it, and shares the rest with the old sequence,
 * as in Driscoll, Sarnak, Sleator and Tarjan, "Making Data Structures Persistent". So a command
 * that fails has changed nothing, and a snapshot reads its version with no lock.
 *
 * <p>Invariants: all leaves are at one depth, and none is empty. Two neighbours in a branch would
 * not fit one node.
 *
 * <p>A node counts its owners, which are its parents, a {@link LargeDocument} or an {@link Arena}.
 * The lock of the document's key guards that count. A snapshot's view owns only the chunks' pages.
 */
abstract sealed class Rope {
  private static final int MAX_CHILDREN = 32;

  final int count;
  final long bytes;
  private int owners;

  private Rope(int count, long bytes) {
    this.count = count;
    this.bytes = bytes;
  }

  /** The sequence of these nodes, which are of one height. It is null if there is none. */
  static @Nullable Rope join(List<Rope> nodes, Arena arena) {
    List<Rope> level = nodes;
    while (level.size() > 1) {
      level = Branch.above(level, arena);
    }
    Rope root = level.isEmpty() ? null : level.get(0);
    while (root instanceof Branch branch && branch.children.size() == 1) {
      root = branch.children.get(0);
    }
    return root;
  }

  abstract JsonNode get(int index);

  final Iterator<JsonNode> iterator(int first) {
    return new Iterator<>() {
      private Iterator<JsonNode> leaf = Collections.emptyIterator();
      private int index = first;

      @Override
      public boolean hasNext() {
        return index < count;
      }

      @Override
      public JsonNode next() {
        if (!leaf.hasNext()) {
          leaf = restOfLeaf(index);
        }
        index++;
        return leaf.next();
      }
    };
  }

  /**
   * The nodes, of this one's height, that have {@code values} in place of the elements {@code from}
   * to {@code to}, exclusive.
   */
  abstract List<Rope> splice(int from, int to, List<JsonNode> values, Arena arena);

  /** A copy that shares nothing. */
  abstract Rope copy(Arena arena);

  final void forEachChunk(Consumer<Chunk> action) {
    if (this instanceof Chunk chunk) {
      action.accept(chunk);
    }
    for (Rope child : children()) {
      child.forEachChunk(action);
    }
  }

  final void retain(PageAllocator pool) {
    if (owners++ == 0) {
      pool.countHeap(heapBytes());
      children().forEach(child -> child.retain(pool));
    }
  }

  final void release(PageAllocator pool) {
    assert owners > 0;
    if (--owners == 0) {
      pool.countHeap(-heapBytes());
      if (this instanceof Chunk chunk) {
        chunk.releasePages(/* byView= */ false);
      }
      for (Rope child : children()) {
        child.release(pool);
      }
    }
  }

  abstract Iterator<JsonNode> restOfLeaf(int index);

  abstract List<Rope> children();

  /** About what this node's objects take. */
  abstract int heapBytes();

  /** A packed array in pages of its own. */
  static final class Chunk extends Rope {
    private static final class Pages extends PagedBytes implements Bytes {
      Pages(PageAllocator pool) {
        super(pool);
      }
    }

    private final Pages pages;
    private final RefCount pageOwners = new RefCount();
    private final PackedNode array;

    private Chunk(PackedNode source, PageAllocator pool) {
      super(source.length(), source.size());
      Buffer content = source.appendTo(new Buffer(source.size()));
      pages = new Pages(pool);
      pages.setCapacity(content.size());
      pages.write(0, content.array(), 0, content.size());
      array = new PackedNode(pages, 0);
    }

    static Rope of(PackedNode array, Arena arena) {
      return arena.own(new Chunk(array, arena.pool()));
    }

    PackedNode array() {
      return array;
    }

    void sharePages(AtomicLong viewsOnlyBytes) {
      pageOwners.retain(viewsOnlyBytes);
    }

    void releasePages(boolean byView) {
      if (pageOwners.release(byView, () -> bytes)) {
        pages.close();
      }
    }

    @Override
    JsonNode get(int index) {
      return array.element(index);
    }

    @Override
    List<Rope> splice(int from, int to, List<JsonNode> values, Arena arena) {
      return new ArrayBuilder(arena).addSpliced(array, from, to, values).leaves();
    }

    @Override
    Rope copy(Arena arena) {
      return of(array, arena);
    }

    @Override
    Iterator<JsonNode> restOfLeaf(int index) {
      return array.elementsFrom(index);
    }

    @Override
    List<Rope> children() {
      return List.of();
    }

    @Override
    int heapBytes() {
      return 160;
    }
  }

  /** One value that has a rope of its own. */
  static final class Single extends Rope {
    private final LargeNode value;

    private Single(LargeNode value) {
      super(1, value.storedBytes());
      this.value = value;
    }

    static Rope of(LargeNode value, Arena arena) {
      return arena.own(new Single(value));
    }

    @Override
    JsonNode get(int index) {
      return value;
    }

    @Override
    List<Rope> splice(int from, int to, List<JsonNode> values, Arena arena) {
      var builder = new ArrayBuilder(arena);
      if (from == 1) {
        builder.add(value);
      }
      values.forEach(builder::add);
      if (to == 0) {
        builder.add(value);
      }
      return builder.leaves();
    }

    @Override
    Rope copy(Arena arena) {
      return of(value.copy(arena), arena);
    }

    @Override
    Iterator<JsonNode> restOfLeaf(int index) {
      return List.<JsonNode>of(value).iterator();
    }

    @Override
    List<Rope> children() {
      return List.of(value.parts());
    }

    @Override
    int heapBytes() {
      return 56;
    }
  }

  private static final class Branch extends Rope {
    private final List<Rope> children;

    private Branch(List<Rope> children, int count, long bytes) {
      super(count, bytes);
      this.children = List.copyOf(children);
    }

    static Rope of(List<Rope> children, Arena arena) {
      long count = 0;
      long bytes = 0;
      for (Rope child : children) {
        count += child.count;
        bytes += child.bytes;
      }
      return arena.own(new Branch(children, Math.toIntExact(count), bytes));
    }

    /** As few branches as hold these nodes. */
    static List<Rope> above(List<Rope> nodes, Arena arena) {
      var branches = new ArrayList<Rope>();
      for (int from = 0; from < nodes.size(); from += MAX_CHILDREN) {
        branches.add(of(nodes.subList(from, Math.min(from + MAX_CHILDREN, nodes.size())), arena));
      }
      return branches;
    }

    @Override
    JsonNode get(int index) {
      int slot = 0;
      int rest = index;
      while (rest >= children.get(slot).count) {
        rest -= children.get(slot++).count;
      }
      return children.get(slot).get(rest);
    }

    @Override
    Iterator<JsonNode> restOfLeaf(int index) {
      int slot = 0;
      int rest = index;
      while (rest >= children.get(slot).count) {
        rest -= children.get(slot++).count;
      }
      return children.get(slot).restOfLeaf(rest);
    }

    @Override
    List<Rope> splice(int from, int to, List<JsonNode> values, Arena arena) {
      var result = new ArrayList<Rope>();
      int start = 0;
      for (Rope child : children) {
        int end = start + child.count;
        boolean takesValues = start <= from && (from < end || end == count);
        if (takesValues || (start < to && to < end && from < start)) {
          List<JsonNode> added = takesValues ? values : List.of();
          child
              .splice(Math.max(from, start) - start, Math.min(to, end) - start, added, arena)
              .forEach(node -> addOrMerge(result, node, arena));
        } else if (end <= from || start >= to) {
          addOrMerge(result, child, arena);
        }
        start = end;
      }
      return above(result, arena);
    }

    private static void addOrMerge(List<Rope> nodes, Rope node, Arena arena) {
      int last = nodes.size() - 1;
      Rope previous = nodes.isEmpty() ? null : nodes.get(last);
      if (previous instanceof Chunk left
          && node instanceof Chunk right
          && left.bytes + right.bytes < PackedNode.MAX_BYTES) {
        var merged = new ArrayBuilder(arena);
        merged.addRun(left.array, 0, left.count);
        merged.addRun(right.array, 0, right.count);
        nodes.remove(last);
        nodes.addAll(merged.leaves());
      } else if (previous instanceof Branch left
          && node instanceof Branch right
          && left.children.size() + right.children.size() <= MAX_CHILDREN) {
        var merged = new ArrayList<>(left.children);
        right.children.forEach(child -> addOrMerge(merged, child, arena));
        nodes.set(last, of(merged, arena));
      } else {
        nodes.add(node);
      }
    }

    @Override
    Rope copy(Arena arena) {
      var copies = new ArrayList<Rope>();
      for (Rope child : children) {
        copies.add(child.copy(arena));
      }
      return of(copies, arena);
    }

    @Override
    List<Rope> children() {
      return children;
    }

    @Override
    int heapBytes() {
      return 72 + Integer.BYTES * children.size();
    }
  }
}
