package io.roostkv.server.keyspace;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.shard.HashingOptions;
import io.roostkv.server.shard.RoutingOptions;
import io.roostkv.server.type.hash.HashType;
import io.roostkv.server.type.string.StringType;
import java.time.InstantSource;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Keyspaces for tests that need no server. */
public final class Keyspaces {
  private Keyspaces() {}

  static Keyspace small(InstantSource clock) {
    Keyspace keyspace = withoutTypes(clock);
    Stream.of(StringType.STRING, HashType.HASH).forEach(keyspace.types()::add);
    return keyspace;
  }

  public static Keyspace withoutTypes(InstantSource clock) {
    var config = new Config(Map.of());
    return new Keyspace(
        new RoutingOptions(4, 2, HashFamilies.SIPHASH, Optional.of(1L)),
        new HashingOptions(config.get(Settings.TABLE), HashFamilies.SIPHASH, 0.9, true, 16),
        new PageAllocator(16 << 20),
        clock);
  }
}
