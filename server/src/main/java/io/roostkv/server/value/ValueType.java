package io.roostkv.server.value;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.OutOfLineValue;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.shard.StoredValue;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * One type of value: its name, and its codec for RDB files and DUMP.
 *
 * <p>The keyspace copies, measures and frees a value without knowing its type. A small value is
 * plain bytes in a record, and a large one implements {@link OutOfLineValue}.
 */
public abstract class ValueType {
  private final int code;
  private final String name;
  private final List<Integer> rdbTypes;

  /**
   * Describes a type.
   *
   * @param code what records hold for this type. It never leaves this process's memory
   * @param name what TYPE answers
   * @param rdbTypes the RDB types that {@link #read} understands. The first is the one written
   */
  protected ValueType(int code, String name, Integer... rdbTypes) {
    this.code = Objects.checkIndex(code, RecordView.TYPE_CODES);
    this.name = name;
    this.rdbTypes = List.of(rdbTypes);
  }

  public final int code() {
    return code;
  }

  public final String name() {
    return name;
  }

  public final List<Integer> rdbTypes() {
    return rdbTypes;
  }

  /** The RDB type whose form {@link #write} produces. */
  public final int writtenRdbType() {
    return rdbTypes.get(0);
  }

  /** Like {@link #writtenRdbType}, for a type that has a second form. */
  public int rdbTypeOf(StoredValue value) {
    return writtenRdbType();
  }

  /**
   * Removes some expired members of a locked key that has a member deadline, and tells how many.
   */
  public int expireMembers(Entry entry, KeyspaceSession keyspace) {
    return 0;
  }

  /**
   * For a type that Redis lacks, the name of the AUX field that marks it in a file. Such a type
   * must write itself as one RDB string, so that Redis still loads the file.
   */
  public Optional<String> auxMarker() {
    return Optional.empty();
  }

  /** Writes a value. A snapshot calls this with no lock held. */
  public abstract void write(StoredValue value, RdbEncoder out);

  /** Reads a value of one of the {@link #rdbTypes}. If this fails, it keeps no memory. */
  public abstract LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException;

  /** What OBJECT ENCODING answers: the encoding that Redis would choose for this value. */
  public abstract String encoding(Entry entry, KeyspaceSession keyspace);
}
