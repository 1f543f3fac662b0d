package io.roostkv.server.value.catalog;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.shard.RecordView;
import io.roostkv.server.type.bloom.BloomType;
import io.roostkv.server.type.hash.HashType;
import io.roostkv.server.type.list.ListType;
import io.roostkv.server.type.set.SetType;
import io.roostkv.server.type.stream.StreamType;
import io.roostkv.server.type.string.StringType;
import io.roostkv.server.type.zset.SortedSetType;
import io.roostkv.server.value.ValueType;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Every type that Roost has. A new type needs a line here. */
public final class ValueTypes {
  public static final List<ValueType> ALL =
      List.of(
          StringType.STRING,
          HashType.HASH,
          SetType.SET,
          BloomType.BLOOM,
          ListType.LIST,
          SortedSetType.ZSET,
          StreamType.STREAM);

  private static final int RDB_TYPES = 256;
  private static final @Nullable ValueType[] BY_CODE = new ValueType[RecordView.TYPE_CODES];
  private static final @Nullable ValueType[] BY_RDB_TYPE = new ValueType[RDB_TYPES];

  static {
    for (ValueType type : ALL) {
      claim(BY_CODE, type.code(), type);
      type.rdbTypes().forEach(rdbType -> claim(BY_RDB_TYPE, rdbType, type));
    }
  }

  private ValueTypes() {}

  /** The type of a stored value. */
  public static ValueType withCode(int code) {
    return requireNonNull(BY_CODE[code], "a record has an unknown type code");
  }

  /** See {@link ValueType#expireMembers}. */
  public static int expireMembers(Entry entry, KeyspaceSession keyspace) {
    return withCode(entry.typeCode()).expireMembers(entry, keyspace);
  }

  /** The type that reads an RDB type, or null if Roost lacks it. */
  public static @Nullable ValueType reading(int rdbType) {
    return BY_RDB_TYPE[rdbType];
  }

  /** The type whose {@link ValueType#auxMarker marker} is this AUX field, if there is one. */
  public static Optional<ValueType> markedBy(String auxField) {
    return ALL.stream().filter(type -> type.auxMarker().equals(Optional.of(auxField))).findFirst();
  }

  private static void claim(@Nullable ValueType[] table, int index, ValueType type) {
    ValueType other = table[index];
    if (other != null) {
      throw new IllegalStateException(
          type.name() + " and " + other.name() + " both use the number " + index);
    }
    table[index] = type;
  }
}
