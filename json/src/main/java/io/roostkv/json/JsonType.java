package io.roostkv.json;

import io.roostkv.memory.ByteSource;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import java.io.IOException;
import java.util.Optional;

/**
 * JSON documents, under the type name of Redis's. A small one is a {@link PackedNode} in its key's
 * record, and a large one is a {@link LargeDocument}.
 *
 * <p>Their RDB form is Roost's own: a string of the format's number, in one byte, and the minified
 * text. So the layout in memory is free to change, and the parser validates what RESTORE gets.
 */
public final class JsonType extends ValueType {
  public static final JsonType JSON = new JsonType();

  // What a record holds in place of a value that is out of line.
  private static final int HANDLE_BYTES = Integer.BYTES;

  private JsonType() {
    super("ReJSON-RL", Rdb.JSON);
  }

  /** Whether a key exists and holds a document. */
  public static boolean isIn(Entry entry) {
    return entry.exists() && entry.typeCode() == JSON.code();
  }

  /**
   * The document of a locked key that {@link #isIn holds} one. It stays valid when the entry moves
   * to another key, for as long as this key is locked and unchanged.
   */
  public static JsonNode root(Entry entry) {
    assert isIn(entry);
    return entry.outOfLine() instanceof LargeDocument large
        ? large.root()
        : PackedNode.copyOf(entry, 0, entry.inlineLength());
  }

  /** Whether storing a document would add a record or lengthen one. Only that can fail. */
  static boolean growsRecord(Entry entry, JsonNode root) {
    return (root instanceof PackedNode packed ? packed.size() : HANDLE_BYTES)
        > entry.inlineLength();
  }

  static void store(Entry entry, JsonNode root, long deadlineMillis) {
    if (root instanceof PackedNode packed) {
      Buffer bytes = packed.appendTo(new Buffer(packed.size()));
      entry.put(JSON.code(), bytes.array(), 0, bytes.size(), deadlineMillis);
    } else if (entry.outOfLine() instanceof LargeDocument large
        && entry.deadlineMillis() == deadlineMillis) {
      large.replace((LargeNode) root);
      entry.touch();
    } else {
      entry.put(JSON.code(), LargeDocument.of((LargeNode) root, entry.pool()), deadlineMillis);
    }
  }

  @Override
  public Optional<String> auxMarker() {
    return Optional.of("roost-json");
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    RdbCodec.write(root(value), out);
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    return RdbCodec.read(in, keyspace.pool());
  }

  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    DocumentRewriter.rewrite(root(value), out);
  }

  @Override
  public boolean readsModuleVersion(int version) {
    return version == RedisEncodings.TREE
        || version == RedisEncodings.TEXT
        || version == RedisEncodings.CBOR;
  }

  @Override
  public LoadedValue readModule(ModuleInput in, KeyspaceSession keyspace) throws IOException {
    return RdbCodec.load(keyspace.pool(), arena -> RedisEncodings.read(in, arena));
  }

  private static JsonNode root(StoredValue value) {
    return value.outOfLine() instanceof LargeDocument large
        ? large.root()
        : PackedNode.copyOf(ByteSource.of(value.inline()), 0, value.inline().length);
  }
}
