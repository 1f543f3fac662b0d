package io.roostkv.server.type.list;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.PackedCollections;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.sequence.Elements;
import java.io.IOException;
import java.util.List;

/**
 * Lists. They are written element by element, and read in that form or in any of Redis's packed
 * encodings.
 */
public final class ListType extends ValueType {
  public static final ListType LIST = new ListType();

  // The two kinds of node in a quicklist of Redis 7.
  private static final int MAX_LISTPACK_BYTES = 8 << 10;
  private static final int PLAIN_NODE = 1;
  private static final int PACKED_NODE = 2;

  private ListType() {
    super("list", Rdb.LIST, Rdb.LIST_ZIPLIST, Rdb.LIST_QUICKLIST, Rdb.LIST_QUICKLIST_2);
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    Elements elements = ListValue.FORMAT.elementsOf(value);
    out.length(elements.size());
    elements.forEach(0, elements.size(), false, element -> out.string(element, element.length()));
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    return LoadedValue.fill(
        new ListValue(keyspace, null),
        list -> {
          for (long left = rdbType == Rdb.LIST_ZIPLIST ? 1 : RdbDecoder.length(in);
              left != 0;
              left--) {
            readNode(rdbType, in).forEach(list::add);
          }
        });
  }

  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    Elements elements = ListValue.FORMAT.elementsOf(value);
    elements.forEach(0, elements.size(), false, element -> out.item("RPUSH", element.bytes()));
  }

  @Override
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    return entry.bytes() <= MAX_LISTPACK_BYTES ? "listpack" : "quicklist";
  }

  private static List<byte[]> readNode(int rdbType, BufferedInput in) throws IOException {
    if (rdbType == Rdb.LIST_ZIPLIST || rdbType == Rdb.LIST_QUICKLIST) {
      return PackedCollections.read(in, "list", PackedCollections::ziplist);
    }
    long kind = rdbType == Rdb.LIST ? PLAIN_NODE : RdbDecoder.length(in);
    in.rejectIf(kind != PLAIN_NODE && kind != PACKED_NODE, "a list's node is of an unknown kind");
    return kind == PLAIN_NODE
        ? List.of(RdbDecoder.string(in))
        : PackedCollections.read(in, "list", PackedCollections::listpack);
  }
}
