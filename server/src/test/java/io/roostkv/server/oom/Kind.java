package io.roostkv.server.oom;

import io.roostkv.server.keyspace.Entry;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The kinds of value that cases run on. */
enum Kind {
  STRING,
  HYPERLOGLOG,
  LIST,
  SET,
  HASH,
  /** A hash whose odd fields expire after a minute, except the third, which expires at once. */
  EXPIRING_HASH,
  SORTED_SET,
  /** Its group "readers" has the first four entries pending for the consumer "ada". */
  STREAM,
  ARRAY,
  VECTOR_SET,
  FILTER,
  CUCKOO,
  COUNT_MIN,
  TOP_K,
  T_DIGEST;

  boolean isHash() {
    return this == HASH || this == EXPIRING_HASH;
  }

  boolean hasHashTable() {
    return isHash() || this == SET || this == SORTED_SET;
  }

  /** The commands that give a key this kind of value, and a deadline in a day. */
  List<List<String>> build(String key, Shape shape) {
    if (shape == Shape.ABSENT) {
      return List.of();
    }
    var commands = new ArrayList<>(value("new", shape));
    commands.add(List.of("EXPIRE", "new", "86400"));
    commands.add(List.of("RENAME", "new", key));
    return commands;
  }

  private List<List<String>> value(String key, Shape shape) {
    int count = count(shape);
    IntFunction<Stream<String>> element = i -> Stream.of(shape.element(i));
    return switch (this) {
      case STRING -> List.of(List.of("SET", key, "7".repeat(stringLength(shape))));
      case HYPERLOGLOG ->
          List.of(
              command(shape == Shape.WIDE ? 3000 : count, i -> Stream.of("" + i), "PFADD", key));
      case LIST -> List.of(command(count, element, "RPUSH", key));
      case SET -> List.of(command(count, element, "SADD", key));
      case HASH -> List.of(command(count, i -> Stream.of(shape.element(i), "" + i), "HSET", key));
      case EXPIRING_HASH ->
          List.of(
              HASH.value(key, shape).get(0),
              command(
                  count / 2,
                  i -> element.apply(2 * i - 1),
                  "HEXPIRE",
                  key,
                  "60",
                  "FIELDS",
                  "" + count / 2),
              List.of("HPEXPIRE", key, "1", "FIELDS", "1", shape.element(3)));
      case SORTED_SET ->
          List.of(command(count, i -> Stream.of("" + i, shape.element(i)), "ZADD", key));
      case STREAM -> stream(key, shape, count);
      case ARRAY -> List.of(command(count, element, "ARINSERT", key));
      case VECTOR_SET ->
          IntStream.rangeClosed(1, Math.min(count, 20))
              .mapToObj(i -> List.of("VADD", key, "VALUES", "2", "3", "" + i, shape.element(i)))
              .toList();
      case FILTER ->
          // The first layer is full, so that the next item needs another.
          List.of(
              List.of(
                  "BF.RESERVE",
                  key,
                  "0.000001",
                  "" + count,
                  "EXPANSION",
                  shape == Shape.PACKED ? "2" : "100"),
              command(shape == Shape.LARGE ? count + 1 : count, element, "BF.MADD", key));
      case CUCKOO ->
          // The first element's buckets are full, so that another copy of it needs another table.
          List.of(
              List.of("CF.RESERVE", key, "" + 64 * count),
              command(4, i -> element.apply(1), "CF.INSERT", key, "ITEMS"));
      case COUNT_MIN ->
          List.of(
              List.of("CMS.INITBYDIM", key, "" + 16 * count, "2"),
              List.of("CMS.INCRBY", key, shape.element(1), "5"));
      case TOP_K ->
          List.of(
              List.of("TOPK.RESERVE", key, "" + count), command(count, element, "TOPK.ADD", key));
      case T_DIGEST ->
          List.of(
              List.of("TDIGEST.CREATE", key, "COMPRESSION", "1000"),
              command(16 * count - 5, i -> Stream.of("" + i), "TDIGEST.ADD", key));
    };
  }

  /** The number of elements. When a value is full, its limit in bytes decides that. */
  private int count(Shape shape) {
    if (shape != Shape.FULL) {
      return shape.elements;
    }
    return switch (this) {
      case LIST -> 62;
      case SET -> 124;
      case HASH, EXPIRING_HASH -> 120;
      case STREAM -> 52;
      case ARRAY -> 60;
      default -> shape.elements;
    };
  }

  private static int stringLength(Shape shape) {
    return switch (shape) {
      case ABSENT, PACKED -> shape.elements;
      case FULL -> Entry.MAX_INLINE_BYTES;
      case PAGED, LARGE -> 2 * Entry.MAX_INLINE_BYTES;
      case WIDE, SPLITTING -> 100_000;
    };
  }

  private static List<List<String>> stream(String key, Shape shape, int count) {
    var commands = new ArrayList<List<String>>();
    for (int i = 1; i <= count; i++) {
      commands.add(List.of("XADD", key, i + "-1", "field", shape.element(i)));
    }
    commands.add(List.of("XGROUP", "CREATE", key, "readers", "0"));
    commands.add(
        List.of("XREADGROUP", "GROUP", "readers", "ada", "COUNT", "4", "STREAMS", key, ">"));
    return commands;
  }

  /** Some words, and then the arguments for each number from 1 to {@code count}. */
  private static List<String> command(
      int count, IntFunction<Stream<String>> arguments, String... start) {
    return Stream.concat(
            Stream.of(start), IntStream.rangeClosed(1, count).boxed().flatMap(arguments::apply))
        .toList();
  }
}
