package io.roostkv.benchmarks;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.table.TableKinds;
import java.util.List;
import java.util.stream.Stream;

/**
 * A map from byte strings to positive numbers. Each kind hashes with the same function and compares
 * whole keys, so only the tables differ.
 */
interface KeyMap extends AutoCloseable {
  HashFunction FUNCTION = HashFamilies.BUILT_IN.named("rapidhash").draw(1);
  String JDK = "HashMap";
  String FASTUTIL = "fastutil";

  static List<String> names() {
    return Stream.concat(TableKinds.BUILT_IN.names().stream(), Stream.of(JDK, FASTUTIL)).toList();
  }

  /** An empty map that takes {@code keys} keys without growing. */
  static KeyMap create(String name, int keys) {
    return switch (name) {
      case JDK -> new JdkMap(keys);
      case FASTUTIL -> new FastutilMap(keys);
      default -> new TableMap(TableKinds.BUILT_IN.named(name), keys);
    };
  }

  /** Looks for the key, and if it is absent stores a copy of it. */
  void putIfAbsent(byte[] key, int value);

  /** The key's value, or 0. */
  int get(byte[] key);

  @Override
  default void close() {}
}
