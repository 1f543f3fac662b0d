package io.roostkv.json.codec;

import io.roostkv.json.document.Documents;
import io.roostkv.json.document.JsonNode;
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
 * JSON documents, under the type name of Redis's.
 *
 * <p>Their RDB form is Roost's own: a string of the format's number, in one byte, and the minified
 * text. So the layout in memory is free to change, and the parser validates what RESTORE gets.
 */
public final class JsonType extends ValueType {
  public static final JsonType JSON = new JsonType();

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
    return Documents.root(entry);
  }

  @Override
  public Optional<String> auxMarker() {
    return Optional.of("roost-json");
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    RdbCodec.write(Documents.root(value), out);
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    return RdbCodec.read(in, keyspace.pool());
  }

  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    DocumentRewriter.rewrite(Documents.root(value), out);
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
}
