package io.roostkv.server.keyspace;

import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.rdb.Rdb;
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
 *
 * <p>A snapshot has to state its RDB version before it has read any value, so it goes by the codes
 * in the records. If only some values of a type need the newest version, those are stored under the
 * newer of its {@link #rdbTypes} in which they are written: see {@link Entry#setTypeCode}.
 */
public abstract class ValueType {
  /** By this a server that lacks a type still knows that the next string is no plain one. */
  public static final String MARKER_PREFIX = Rdb.MARKER_PREFIX;

  private final int code;
  private final String name;
  private final List<Integer> rdbTypes;

  /**
   * Describes a type.
   *
   * @param name what TYPE answers
   * @param rdbTypes the RDB types that {@link #read} understands. The first is the one that {@link
   *     #write} produces, and is also the type's {@link #code}
   */
  protected ValueType(String name, Integer... rdbTypes) {
    this.code = Objects.checkIndex(rdbTypes[0], RecordView.TYPE_CODES);
    this.name = name;
    this.rdbTypes = List.of(rdbTypes);
  }

  /** The number that stands for this type in a record. It is the RDB type that it writes. */
  public final int code() {
    return code;
  }

  public final String name() {
    return name;
  }

  public final List<Integer> rdbTypes() {
    return rdbTypes;
  }

  /**
   * The RDB type in which {@link #write} stores a value, by default the code in its record.
   * Override it if there is a second form.
   */
  public int rdbTypeOf(StoredValue value) {
    return value.typeCode();
  }

  /**
   * Removes some expired members of a locked key that has a member deadline, and tells how many.
   */
  public int expireMembers(Entry entry, KeyspaceSession keyspace) {
    return 0;
  }

  /**
   * For a type that Redis lacks, the name of the AUX field that marks it in a file, which starts
   * with {@link #MARKER_PREFIX}. Such a type must write itself as one RDB string, so that Redis
   * still loads the file.
   */
  public Optional<String> auxMarker() {
    return Optional.empty();
  }

  /** Writes a value. A snapshot calls this with no lock held. */
  public abstract void write(StoredValue value, RdbEncoder out);

  /**
   * Writes a large value as the commands that build it, with no lock held. Without an override it
   * is one RESTORE, so the value has to fit a request, and the heap several times over.
   */
  public void rewrite(StoredValue value, Rewriter out) {
    out.restore(encoder -> write(value, encoder));
  }

  /** Reads a value of one of the {@link #rdbTypes}. If this fails, it keeps no memory. */
  public abstract LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException;

  /** Whether {@link #readModule} understands this version of Redis's encoding. */
  public boolean readsModuleVersion(int version) {
    return false;
  }

  /**
   * Reads all fields of a value that Redis's own module has written for the type of this {@link
   * #name}. If this fails, it keeps no memory.
   */
  public LoadedValue readModule(ModuleInput in, KeyspaceSession keyspace) throws IOException {
    throw new UnsupportedOperationException(name + " reads no encoding of Redis's");
  }

  /** What OBJECT ENCODING answers: the encoding that Redis would choose for this value. */
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    return "raw";
  }
}
