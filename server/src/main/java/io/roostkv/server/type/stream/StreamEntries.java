package io.roostkv.server.type.stream;

import io.roostkv.server.type.packed.Element;
import io.roostkv.server.type.sequence.Cursor;
import io.roostkv.server.type.sequence.Elements;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/**
 * A view of a stream's entries, which are its last elements, in order of ID, and of the counters in
 * its {@link StreamHeader header}. A change that runs out of pages has had no effect.
 *
 * <pre>
 * +--------------+---------------+----------+-------+-------+-----+
 * | tag + schema | millis - base | sequence | value | value | ... |    see {@link Varints}
 * +--------------+---------------+----------+-------+-------+-----+
 * </pre>
 *
 * <p>Most streams repeat their field names, so the first few lists of names are kept once, as
 * {@link Schemas}. In an entry without one, each value follows its own name.
 */
public final class StreamEntries {

  private static final int MAX_HEAD_BYTES = 1 + 2 * Varints.MAX_BYTES;

  private final Elements elements;
  private StreamHeader header;
  private long size;

  StreamEntries(Elements elements) {
    this.elements = elements;
    Cursor cursor = elements.at(0);
    header = StreamHeader.of(cursor.bytes());
    cursor.step(/* backwards= */ false);
    // Without groups, the entries follow the header and need no search.
    boolean hasOnlyEntries = Section.ENTRIES.locate(cursor) == 0;
    size =
        elements.size()
            - (hasOnlyEntries
                ? 1
                : elements.searchAgain(element -> Section.ENTRIES.locate(element) < 0));
  }

  public long size() {
    return size;
  }

  /** The highest ID that has been added, even if it has been deleted. */
  public StreamId lastId() {
    return size == 0 ? header.lastId() : header.lastId().max(idAt(size - 1));
  }

  public StreamId firstId() {
    return size == 0 ? StreamId.MIN : idAt(0);
  }

  /** The highest ID that {@link #delete} has removed. Trimming does not count. */
  public StreamId maxDeletedId() {
    return header.maxDeletedId();
  }

  /** How many entries have ever been added. */
  public long added() {
    return header.removed() + size;
  }

  /** How many entries come before an ID, or with {@code orEqual} not after it. */
  public long countBelow(StreamId id, boolean orEqual) {
    return elements.search(
            element ->
                Section.ENTRIES.locate(element) < 0
                    || idOf(element).compareTo(id) < (orEqual ? 1 : 0))
        - start();
  }

  /** How many entries come after an ID. For a group's last delivered ID, that is its lag. */
  public long countAfter(StreamId id) {
    return size - countBelow(id, true);
  }

  /** An entry's index, or -1. */
  public long indexOf(StreamId id) {
    long index = countBelow(id, false);
    return index < size && idAt(index).equals(id) ? index : -1;
  }

  public StreamId idAt(long index) {
    return idOf(elementAt(index));
  }

  public StreamEntry at(long index) {
    return entryOf(elementAt(index));
  }

  public void forEach(long first, long count, boolean backwards, Consumer<StreamEntry> visitor) {
    elements.forEach(
        start() + first, count, backwards, element -> visitor.accept(entryOf(element)));
  }

  /** The stored size of the first entry, which must exist. */
  public int firstBytes() {
    return elementAt(0).length();
  }

  /** Adds an entry whose ID is above {@link #lastId}. */
  public void add(StreamEntry entry) {
    insert(size, entry);
  }

  /** Removes an entry, and tells whether it was there. */
  public boolean delete(StreamId id) {
    long index = indexOf(id);
    if (index >= 0) {
      remove(index, 1, maxDeletedId().max(id));
    }
    return index >= 0;
  }

  /** Removes entries without noting them in {@link #maxDeletedId}. */
  public void trim(long from, long count) {
    if (count > 0) {
      remove(from, count, maxDeletedId());
    }
  }

  public void setCounters(StreamId last, long added, StreamId maxDeleted) {
    setHeader(header.withCounters(last, maxDeleted, added - size));
  }

  /** Whether an entry has been deleted that came after both an ID and the first entry. */
  boolean hasDeletionAfter(StreamId id) {
    return size > 0 && maxDeletedId().isAfter(id.max(firstId()));
  }

  Cursor elementAt(long index) {
    return elements.at(start() + index);
  }

  void insert(long index, StreamEntry entry) {
    List<byte[]> fields = entry.fields();
    if (size == 0) {
      setHeader(header.withLayout(entry.id().millis(), Schemas.empty()));
    }
    int schema = schemaOf(fields);
    ByteBuffer out = ByteBuffer.allocate(MAX_HEAD_BYTES + Varints.sizeOf(fields));
    out.put((byte) (Section.ENTRIES.tag() + schema));
    Varints.put(out, entry.id().millis() - header.baseMillis());
    Varints.put(out, entry.id().sequence());

    for (int i = schema == Schemas.NONE ? 0 : 1;
        i < fields.size();
        i += schema == Schemas.NONE ? 1 : 2) {
      Varints.putElement(out, fields.get(i));
    }
    elements.insert(start() + index, Element.verbatim(out.array(), 0, out.position()));
    size++;
  }

  static boolean hasNames(List<byte[]> fields, List<byte[]> names) {
    boolean same = fields.size() == 2 * names.size();
    for (int i = 0; same && i < names.size(); i++) {
      same = Arrays.equals(fields.get(2 * i), names.get(i));
    }
    return same;
  }

  /** The index of the first entry's element, which moves as the groups change. */
  private long start() {
    return elements.size() - size;
  }

  private void remove(long from, long count, StreamId maxDeleted) {
    elements.prepareRemoval(start() + from, count);
    setHeader(header.withCounters(lastId(), maxDeleted, header.removed() + count));
    elements.remove(start() + from, count);
    size -= count;
  }

  private void setHeader(StreamHeader changed) {
    StreamElements.replace(elements, 0, changed.encode());
    header = changed;
  }

  /** The schema for some fields, which is added if there is room for it. */
  private int schemaOf(List<byte[]> fields) {
    int schema = header.schemas().find(fields);
    if (schema != Schemas.NONE) {
      return schema;
    }
    header
        .schemas()
        .with(fields)
        .ifPresent(extended -> setHeader(header.withLayout(header.baseMillis(), extended)));
    return header.schemas().find(fields);
  }

  private StreamId idOf(Cursor element) {
    byte[] head = new byte[Math.min(element.length(), MAX_HEAD_BYTES) - 1];
    element.read(1, head, 0, head.length);
    return readId(ByteBuffer.wrap(head));
  }

  private StreamId readId(ByteBuffer in) {
    return new StreamId(header.baseMillis() + Varints.get(in), Varints.get(in));
  }

  private StreamEntry entryOf(Cursor element) {
    ByteBuffer in = ByteBuffer.wrap(element.bytes(1));
    StreamId id = readId(in);
    int schema = element.firstByte() - Section.ENTRIES.tag();
    var fields = new ArrayList<byte[]>();
    while (in.hasRemaining()) {
      fields.add(
          schema == Schemas.NONE
              ? Varints.getElement(in)
              : header.schemas().names(schema).get(fields.size() / 2));
      fields.add(Varints.getElement(in));
    }
    return new StreamEntry(id, fields);
  }
}
