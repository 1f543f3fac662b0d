package io.roostkv.server.type.vector;

import io.roostkv.hashing.Bits;
import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RefCount;
import io.roostkv.server.type.members.Population;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Named vectors with attributes, and the graph that finds the nearest of them.
 *
 * <p>Invariant: the graph follows from the commands that built the set, and from nothing else. A
 * node's level is a hash of how many nodes came before it, and searches enter at the first node of
 * the highest level. So commands are replicated as they came.
 *
 * <p>Cost: adding and removing take O(log n) distances. The one removal in n that takes the entry
 * node also looks at every node's level.
 */
final class VectorSet implements OutOfLineValue, Population {
  static final int MAX_SIZE = 1 << 29;

  /** The limit of a name, and of an element's attributes. */
  static final int MAX_TEXT_BYTES = 64 << 20;

  private static final int HEAP_BYTES = 384;
  private static final AtomicLong NEXT_UID = new AtomicLong();

  private final PageAllocator pool;
  private final boolean isView;
  private final long uid;
  private final UndoLog undo;
  private final Nodes nodes;
  private final NameIndex names;
  private int entry = Nodes.NONE;
  private int nodesWithAttributes;
  private long insertions;

  /** An empty set, which must be released unless a key takes it. */
  VectorSet(PageAllocator pool, VectorShape shape, long insertions) {
    this(pool, shape, insertions, /* isView= */ false);
  }

  private VectorSet(PageAllocator pool, VectorShape shape, long insertions, boolean isView) {
    this.pool = pool;
    this.insertions = insertions;
    this.isView = isView;
    uid = isView ? -1 : NEXT_UID.getAndIncrement();
    undo = new UndoLog(pool);
    nodes = new Nodes(pool, undo, shape);
    names = new NameIndex(nodes, undo);
    pool.countHeap(isView ? 0 : HEAP_BYTES);
  }

  VectorShape shape() {
    return nodes.shape();
  }

  Nodes nodes() {
    return nodes;
  }

  NameIndex names() {
    return names;
  }

  /** The node at which searches start. */
  int entry() {
    return entry;
  }

  int nodesWithAttributes() {
    return nodesWithAttributes;
  }

  /** How many vectors have ever been added, with those that replaced another. */
  long insertions() {
    return insertions;
  }

  /** Tells this set from the others in this process. */
  long uid() {
    return uid;
  }

  /** Makes changes, or if {@code changes} throws, none. */
  void atomically(Runnable changes) {
    int oldEntry = entry;
    int oldWithAttributes = nodesWithAttributes;
    long oldInsertions = insertions;
    nodes.forEachArray(RecordArray::beginChange);
    undo.begin();
    undo.add(
        () -> {
          entry = oldEntry;
          nodesWithAttributes = oldWithAttributes;
          insertions = oldInsertions;
        });
    try {
      changes.run();
      undo.commit();
    } finally {
      undo.end();
      nodes.forEachArray(RecordArray::trim);
    }
  }

  /**
   * Adds an element, or replaces its vector.
   *
   * @param attributes null to keep those that it has
   */
  void put(byte[] name, byte[] vector, byte @Nullable [] attributes, int ef) {
    int old = names.find(name);
    if (attributes == null) {
      attributes = old == Nodes.NONE ? new byte[0] : nodes.attributes(old);
    }
    if (old != Nodes.NONE) {
      remove(old);
    }
    int start = entry;
    int node = append(name, vector, attributes, levelOf(++insertions));
    if (start != Nodes.NONE) {
      new Linker(nodes).insert(node, start, ef);
    }
  }

  /** Adds an element of a new name without linking it, and returns its node. */
  int append(byte[] name, byte[] vector, byte[] attributes, int level) {
    if (nodes.size() == MAX_SIZE) {
      throw new OutOfPagesException("a vector set is limited to " + MAX_SIZE + " elements");
    }
    int node = nodes.append(name, vector, level);
    names.add(node, name);
    setAttributes(node, attributes);
    considerAsEntry(node);
    return node;
  }

  void remove(int node) {
    int last = nodes.size() - 1;
    new Linker(nodes).detach(node);
    setAttributes(node, new byte[0]);
    names.remove(node);
    nodes.remove(node);
    if (node != last) {
      names.redirect(nodes.name(node), last, node);
    }
    if (entry == node) {
      entry = Nodes.NONE;
      IntStream.range(0, nodes.size()).forEach(this::considerAsEntry);
    } else if (entry == last) {
      entry = node;
    } else if (node != last) {
      considerAsEntry(node);
    }
  }

  /** Empty attributes remove those that the node has. */
  void setAttributes(int node, byte[] attributes) {
    nodesWithAttributes +=
        Integer.signum(attributes.length) - Integer.signum(nodes.attributeBytes(node));
    nodes.setAttributes(node, attributes);
  }

  /** For a file that gives the number only after the nodes. */
  void setInsertions(long insertions) {
    this.insertions = insertions;
  }

  @Override
  public long size() {
    return nodes.size();
  }

  @Override
  public long roughSize() {
    return nodes.size();
  }

  @Override
  public byte[] draw() {
    return nodes.name(ThreadLocalRandom.current().nextInt(nodes.size()));
  }

  @Override
  public void forEachMember(Consumer<byte[]> visitor) {
    for (int node = 0; node < nodes.size(); node++) {
      visitor.accept(nodes.name(node));
    }
  }

  @Override
  public VectorSet copy() {
    var copy = new VectorSet(pool, shape(), insertions);
    try {
      copy.fillFrom(this, RecordArray.Chunk::copy);
      return copy;
    } catch (OutOfPagesException e) {
      copy.release();
      throw e;
    }
  }

  @Override
  public VectorSet share(AtomicLong viewsOnlyBytes) {
    return view(owners -> owners.retain(viewsOnlyBytes));
  }

  /** Like {@link #share}, for a search. */
  VectorSet view() {
    return view(RefCount::retain);
  }

  @Override
  public long bytes() {
    long[] sum = {0};
    nodes.forEachArray(array -> sum[0] += array.bytes());
    return sum[0];
  }

  @Override
  public void release() {
    nodes.forEachArray(array -> array.release(isView));
    pool.countHeap(isView ? 0 : -HEAP_BYTES);
  }

  private VectorSet view(Consumer<RefCount> retain) {
    var view = new VectorSet(pool, shape(), insertions, /* isView= */ true);
    view.fillFrom(
        this,
        chunk -> {
          retain.accept(chunk.owners);
          return chunk;
        });
    return view;
  }

  private void fillFrom(VectorSet source, UnaryOperator<RecordArray.Chunk> duplicate) {
    nodes.fillFrom(source.nodes, duplicate);
    names.fillFrom(source.names);
    entry = source.entry;
    nodesWithAttributes = source.nodesWithAttributes;
  }

  private void considerAsEntry(int node) {
    int higher = entry == Nodes.NONE ? 1 : nodes.level(node) - nodes.level(entry);
    if (higher > 0 || (higher == 0 && node < entry)) {
      entry = node;
    }
  }

  /** Each layer has one in M of the nodes of the layer below. */
  private int levelOf(long insertion) {
    int level = 0;
    while (level < VectorShape.MAX_LEVEL
        && Bits.scale((int) Bits.remix(Bits.mix(insertion), level + 1), shape().m()) == 0) {
      level++;
    }
    return level;
  }
}
