package io.roostkv.server.type.vector;

import static java.util.Objects.requireNonNull;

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
import org.jspecify.annotations.Nullable;

/** Vector sets, under the type name of Redis's. {@link VectorSetCodec} has their RDB form. */
final class VectorSetType extends ValueType {
  static final VectorSetType VECTOR_SET = new VectorSetType();

  private VectorSetType() {
    super("vectorset", Rdb.VECTOR_SET);
  }

  /** The set of an entry of this type, or null if the key does not exist. */
  static @Nullable VectorSet setOf(Entry entry) {
    return (VectorSet) entry.outOfLine();
  }

  @Override
  public Optional<String> auxMarker() {
    return Optional.of("roost-vectorset");
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    var set = (VectorSet) requireNonNull(value.outOfLine());
    VectorSetCodec.write(set, set.nodes().size(), out);
  }

  /** VADD would take as long as building the graph did, and would round the vectors again. */
  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    var set = (VectorSet) requireNonNull(value.outOfLine());
    Nodes nodes = set.nodes();
    out.restore(encoder -> VectorSetCodec.write(set, 1, encoder));
    for (int from = 1, to; from < nodes.size(); from = to) {
      to = VectorSetCodec.endOfPiece(nodes, from, out.pieceBytes());
      out.command("VLOADCHUNK", from, VectorSetCodec.encode(nodes, from, to));
    }
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    return VectorSetCodec.read(in, keyspace.pool());
  }

  @Override
  public boolean readsModuleVersion(int version) {
    return version == 0;
  }

  @Override
  public LoadedValue readModule(ModuleInput in, KeyspaceSession keyspace) throws IOException {
    return RedisVectorSetReader.read(in, keyspace.pool());
  }
}
