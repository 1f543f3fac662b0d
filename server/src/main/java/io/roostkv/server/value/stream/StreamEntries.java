package io.roostkv.server.value.stream;

import io.roostkv.hashing.memory.OutOfPagesException;
import io.roostkv.hashing.memory.PagePool;
import io.roostkv.hashing.memory.PagedBytes;
import io.roostkv.server.value.sequence.Cursor;
import io.roostkv.server.value.sequence.ElementTree;
import io.roostkv.server.value.sequence.Elements;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * A stream's entries, as the elements of a tree in order of ID.
 *
 * <pre>
 * +----------------+----------+--------+-------+-------+-----+
 * | millis - base  | sequence | schema | value | value | ... |    all are {@link Varints}
 * +----------------+----------+--------+-------+-------+-----+
 * </pre>
 *
 * <p>Most streams repeat their field names, so the first few lists of names are kept once, as
 * schemas. Those are on the heap, so there is at most one for each page, and one more. With schema
 * 0, each value follows its own name.
 */
public final class StreamEntries {
  private static final int MAX_SCHEMAS = 8;
  private static final int MAX_SCHEMA_BYTES = 256;

  private final ElementTree tree;
  private final PagePool pool;
  private final List<List<byte[]>> schemas = new ArrayList<>(1);
  // An empty stream holds a page in place of its tree's. Otherwise any number of them could fill
  // the heap, unseen by maxmemory.
  private final PagedBytes deposit;
  private long baseMillis;

  StreamEntries(ElementTree tree, PagePool pool) {
    this.tree = tree;
    this.pool = pool;
    deposit = new PagedBytes(pool);
  }

  public long size() {
    return tree.size();
  }

  /** How many entries come before an ID, or with {@code orEqual} not after it. */
  public long countBelow(StreamId id, boolean orEqual) {
    return tree.search(element -> idOf(element).compareTo(id) < (orEqual ? 1 : 0));
  }

  /** An entry's index, or -1. */
  public long indexOf(StreamId id) {
    long index = countBelow(id, false);
    return index < size() && idAt(index).equals(id) ? index : -1;
  }

  public StreamId idAt(long index) {
    return idOf(tree.at(index));
  }

  public StreamEntry at(long index) {
    return entryOf(tree.at(index));
  }

  /** See {@link Elements#forEach}. */
  public void forEach(long first, long count, boolean backwards, Consumer<StreamEntry> visitor) {
    tree.forEach(first, count, backwards, element -> visitor.accept(entryOf(element)));
  }

  public void remove(long from, long count) {
    tree.remove(from, count);
    try {
      holdPageIfEmpty();
    } catch (OutOfPagesException e) {
      // A snapshot still has the page that was let go. The removal stands.
    }
  }

  /** What the first entry takes. There must be one. */
  public int firstBytes() {
    return tree.at(0).length();
  }

  public long pages() {
    return tree.bytes() / PagePool.PAGE_BYTES;
  }

  void holdPageIfEmpty() {
    deposit.ensureCapacity(size() == 0 ? 1 : 0);
  }

  long bytes() {
    return tree.bytes() + deposit.capacity();
  }

  void release() {
    tree.release();
    deposit.close();
  }

  ElementTree tree() {
    return tree;
  }

  /** These entries in a copy or a view of their tree. */
  StreamEntries over(ElementTree other) {
    var entries = new StreamEntries(other, pool);
    entries.schemas.addAll(schemas);
    entries.baseMillis = baseMillis;
    return entries;
  }

  /** Adds an entry whose ID is above all others. */
  void append(StreamEntry entry) {
    if (size() == 0) {
      baseMillis = entry.id().millis();
      schemas.clear();
    }
    List<byte[]> fields = entry.fields();
    int schema = schemaOf(fields);
    byte[] element = new byte[2 * Varints.MAX_BYTES + 1 + Varints.sizeOf(fields)];
    ByteBuffer out = ByteBuffer.wrap(element);
    Varints.put(out, entry.id().millis() - baseMillis);
    Varints.put(out, entry.id().sequence());
    Varints.put(out, schema);
    for (int i = schema == 0 ? 0 : 1; i < fields.size(); i += schema == 0 ? 1 : 2) {
      Varints.putString(out, fields.get(i));
    }
    tree.insert(size(), element, 0, out.position());
    deposit.close();
  }

  static boolean hasNames(List<byte[]> fields, List<byte[]> names) {
    boolean same = fields.size() == 2 * names.size();
    for (int i = 0; same && i < names.size(); i++) {
      same = Arrays.equals(fields.get(2 * i), names.get(i));
    }
    return same;
  }

  static List<byte[]> namesOf(List<byte[]> fields) {
    return IntStream.range(0, fields.size() / 2).mapToObj(i -> fields.get(2 * i)).toList();
  }

  private int schemaOf(List<byte[]> fields) {
    for (int i = 0; i < schemas.size(); i++) {
      if (hasNames(fields, schemas.get(i))) {
        return i + 1;
      }
    }
    if (schemas.size() >= Math.min(MAX_SCHEMAS, pages() + 1)
        || Varints.sizeOf(namesOf(fields)) > MAX_SCHEMA_BYTES) {
      return 0;
    }
    schemas.add(namesOf(fields));
    return schemas.size();
  }

  private StreamId idOf(Cursor element) {
    byte[] head = new byte[Math.min(element.length(), 2 * Varints.MAX_BYTES)];
    element.read(0, head, 0, head.length);
    return readId(ByteBuffer.wrap(head));
  }

  private StreamId readId(ByteBuffer in) {
    return new StreamId(baseMillis + Varints.get(in), Varints.get(in));
  }

  private StreamEntry entryOf(Cursor element) {
    ByteBuffer in = ByteBuffer.wrap(element.bytes(0));
    StreamId id = readId(in);
    int schema = (int) Varints.get(in);
    var fields = new ArrayList<byte[]>();
    while (in.hasRemaining()) {
      fields.add(
          schema == 0 ? Varints.getString(in) : schemas.get(schema - 1).get(fields.size() / 2));
      fields.add(Varints.getString(in));
    }
    return new StreamEntry(id, fields);
  }
}
