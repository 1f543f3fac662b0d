package io.roostkv.loadgen.bench;

import com.google.errorprone.annotations.Immutable;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** The kinds of value in the memory sweep. A value's size is its number of members, or of bytes. */
enum ValueKind {
  STRING("string", "STRLEN", 0.01, (key, size) -> List.of(List.of("SET", key, "v".repeat(size)))),
  HASH("hash", "HLEN", 1, batched("HSET", i -> List.of("f" + i, "v" + i))),
  SET("set of strings", "SCARD", 1, batched("SADD", i -> List.of("m" + i))),
  INTEGER_SET("set of integers", "SCARD", 1, batched("SADD", List::of)),
  LIST("list", "LLEN", 1, batched("RPUSH", i -> List.of("e" + i))),
  SORTED_SET("sorted set", "ZCARD", 1, batched("ZADD", i -> List.of(i, "m" + i))),
  STREAM("stream", "XLEN", 4, ValueKind::entries),
  STREAM_WITH_GROUP("stream with a group", "XLEN", 4, ValueKind::entriesAndGroup);

  private static final int MEMBERS_PER_COMMAND = 100;
  // By default this gives 7,142 small keys and twice that. At both counts Redis and Valkey have
  // finished growing their tables, so that no old table is counted.
  private static final int MEMBERS_PER_KEY = 14;

  /** Makes the commands that store one value. */
  @Immutable
  private interface Builder {
    List<List<?>> commands(String key, int size);
  }

  /** Makes the arguments that add the member with some number. */
  @Immutable
  private interface Member {
    List<?> arguments(int number);
  }

  private final String label;
  private final String sizeCommand;
  private final double effort;
  private final Builder builder;

  /** {@code effort} is how long it takes to store a unit of size, beside a set's member. */
  ValueKind(String label, String sizeCommand, double effort, Builder builder) {
    this.label = label;
    this.sizeCommand = sizeCommand;
    this.effort = effort;
    this.builder = builder;
  }

  String label() {
    return label;
  }

  String sizeCommand() {
    return sizeCommand;
  }

  List<List<?>> commands(String key, int size) {
    return builder.commands(key, size);
  }

  /** How many such keys can be stored in about the time that so many members of a set take. */
  int keysWithin(int members, int size) {
    return (int) Math.max(1, members / Math.max(MEMBERS_PER_KEY, effort * size));
  }

  private static Builder batched(String name, Member member) {
    return (key, size) -> {
      var commands = new ArrayList<List<?>>();
      for (int from = 0; from < size; from += MEMBERS_PER_COMMAND) {
        var words = new ArrayList<Object>(List.of(name, key));
        for (int i = from; i < Math.min(size, from + MEMBERS_PER_COMMAND); i++) {
          words.addAll(member.arguments(i));
        }
        commands.add(words);
      }
      return commands;
    };
  }

  private static List<List<?>> entries(String key, int size) {
    return IntStream.range(0, size)
        .<List<?>>mapToObj(i -> List.of("XADD", key, "*", "f", "v" + i))
        .toList();
  }

  /** The group is in use: it has a consumer, with one entry pending. */
  private static List<List<?>> entriesAndGroup(String key, int size) {
    var commands = new ArrayList<>(entries(key, size));
    commands.add(List.of("XGROUP", "CREATE", key, "workers", 0));
    commands.add(
        List.of("XREADGROUP", "GROUP", "workers", "worker", "COUNT", 1, "STREAMS", key, ">"));
    return commands;
  }
}
