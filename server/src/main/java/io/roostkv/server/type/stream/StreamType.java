package io.roostkv.server.type.stream;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.sequence.Elements;
import java.io.IOException;
import java.util.stream.Stream;

public final class StreamType extends ValueType {
  public static final StreamType STREAM = new StreamType();

  // One round of expiry holds the key's lock for no more messages than this.
  private static final int EXPIRY_BATCH = 64;

  private StreamType() {
    super("stream", Rdb.STREAM_2, Rdb.STREAM, Rdb.STREAM_3, Rdb.STREAM_4, Rdb.STREAM_5);
  }

  @Override
  public int rdbTypeOf(StoredValue value) {
    return StreamWriter.rdbTypeOf(new TupleSet(StreamElements.FORMAT.elementsOf(value)));
  }

  /** Each server forgets expired messages on its own, so that is no write. */
  @Override
  public int expireMembers(Entry entry, KeyspaceSession keyspace) {
    try (var stream = new StreamValue(keyspace.pool(), entry)) {
      int count = stream.producers().expire(keyspace.nowMillis(), EXPIRY_BATCH);
      entry.quietly(() -> stream.storeIn(entry, entry.deadlineMillis()));
      return count;
    }
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    Elements elements = StreamElements.FORMAT.elementsOf(value);
    var groups = new TupleSet(elements);
    new StreamWriter(StreamWriter.rdbTypeOf(groups), new StreamEntries(elements), groups, out)
        .write();
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    return LoadedValue.fill(
        new StreamValue(keyspace.pool(), null),
        stream -> new StreamReader(rdbType, in, stream).read());
  }

  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    Elements elements = StreamElements.FORMAT.elementsOf(value);
    var groups = new TupleSet(elements);
    var entries = new StreamEntries(elements);
    // No command can set all that a group knows, such as a pending entry that has been deleted.
    out.restore(
        encoder ->
            new StreamWriter(rdbTypeOf(value), entries, groups, encoder).writeWithoutEntries());
    entries.forEach(
        0,
        entries.size(),
        false,
        entry ->
            out.command(
                "XADD", Stream.concat(Stream.of(entry.id()), entry.fields().stream()).toArray()));
    out.command("XSETID", entries.lastId(), "ENTRIESADDED", entries.added());
  }

  @Override
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    return "stream";
  }
}
