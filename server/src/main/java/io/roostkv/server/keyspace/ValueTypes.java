package io.roostkv.server.keyspace;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.rdb.ModuleInput;
import io.roostkv.server.shard.RecordView;
import java.io.IOException;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The types of value that one server has. All are added before it loads its data. */
public final class ValueTypes {
  // A type's code is one of its RDB types, so one table finds it by either.
  private final @Nullable ValueType[] byRdbType = new ValueType[RecordView.TYPE_CODES];

  /**
   * Adds a type.
   *
   * @throws IllegalArgumentException if another type already reads one of its RDB types, or its
   *     marker is malformed
   */
  public void add(ValueType type) {
    if (type.auxMarker()
        .filter(marker -> !marker.startsWith(ValueType.MARKER_PREFIX))
        .isPresent()) {
      throw new IllegalArgumentException(
          "the marker of the type " + type.name() + " must start with " + ValueType.MARKER_PREFIX);
    }
    for (int rdbType : type.rdbTypes()) {
      ValueType other = byRdbType[rdbType];
      if (other != null) {
        throw new IllegalArgumentException(
            "the types "
                + other.name()
                + " and "
                + type.name()
                + " both use the RDB type "
                + rdbType);
      }
      byRdbType[rdbType] = type;
    }
  }

  /** The type of a stored value. */
  public ValueType withCode(int code) {
    return requireNonNull(byRdbType[code], "a record has an unknown type code");
  }

  /** The type that reads an RDB type, or null if this server lacks it. */
  public @Nullable ValueType reading(int rdbType) {
    return byRdbType[rdbType];
  }

  /** The type whose {@link ValueType#auxMarker marker} is this AUX field, if there is one. */
  public Optional<ValueType> markedBy(String auxField) {
    return Stream.of(byRdbType)
        .filter(type -> type != null && type.auxMarker().equals(Optional.of(auxField)))
        .findFirst();
  }

  /**
   * Reads a value that one of Redis's modules has written. If no type here can, it reads past the
   * value and returns null.
   */
  public @Nullable LoadedValue readModule(ModuleInput in, KeyspaceSession keyspace)
      throws IOException {
    String name = in.typeName();
    for (ValueType type : byRdbType) {
      if (type != null && type.name().equals(name) && type.readsModuleVersion(in.version())) {
        return LoadedValue.fill(type.readModule(in, keyspace), value -> in.end());
      }
    }
    in.skipRest();
    return null;
  }
}
