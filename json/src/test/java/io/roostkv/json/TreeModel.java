package io.roostkv.json;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A document as plain maps and lists, which makes up commands and follows them. */
public final class TreeModel {
  /** A value's path, and the way to replace it. */
  private record Place(String path, Object value, Consumer<Object> setter) {}

  private final SplittableRandom random;
  private final Map<String, Object> root = new LinkedHashMap<>();

  public TreeModel(long seed) {
    random = new SplittableRandom(seed);
    root.put("list", list(3000, 0));
    root.put("map", map(1500, 0));
    root.put("records", list(40, 2));
  }

  public String text() {
    return text(root);
  }

  List<String> creation() {
    return List.of("JSON.SET", "k", "$", text());
  }

  /** What {@code $..name} matches. */
  String descent(String name) {
    var found = new ArrayList<>();
    descend(root, name, found);
    return text(found);
  }

  /** Changes the tree, and returns the command that does the same to the key {@code k}. */
  @SuppressWarnings("unchecked")
  List<String> step() {
    Place place = place();
    if (random.nextInt(40) == 0
        || place.value instanceof Boolean
        || place.value instanceof Double) {
      Object value = value(2);
      place.setter.accept(value);
      return command("SET", place.path, text(value));
    } else if (place.value instanceof List) {
      return changeList(place.path, (List<Object>) place.value);
    } else if (place.value instanceof Map) {
      return changeMap(place.path, (Map<String, Object>) place.value);
    } else if (place.value instanceof String string) {
      String suffix = string();
      place.setter.accept(string + suffix);
      return command("STRAPPEND", place.path, text(suffix));
    }
    long added = random.nextLong(-70_000, 70_000);
    place.setter.accept((Long) place.value + added);
    return command("NUMINCRBY", place.path, "" + added);
  }

  private List<String> changeList(String path, List<Object> list) {
    int at = random.nextInt(list.size() + 1);
    switch (at == list.size() ? 0 : random.nextInt(8)) {
      case 1, 2 -> {
        list.remove(at);
        return command("ARRPOP", path, "" + at);
      }
      case 3 -> {
        int last = random.nextInt(at, list.size());
        list.subList(last + 1, list.size()).clear();
        list.subList(0, at / 4).clear();
        return command("ARRTRIM", path, "" + at / 4, "" + last);
      }
      case 4 -> {
        int end = Math.min(list.size(), at + random.nextInt(30));
        list.subList(at, end).clear();
        return command("DEL", path + "[" + at + ":" + end + "]");
      }
      default -> {
        List<Object> added = random.nextBoolean() ? list(1, 2) : list(1 + random.nextInt(2000), 0);
        list.addAll(at, added);
        var words = new ArrayList<>(command("ARRINSERT", path, "" + at));
        added.forEach(each -> words.add(text(each)));
        return words;
      }
    }
  }

  private List<String> changeMap(String path, Map<String, Object> map) {
    if (random.nextBoolean()) {
      String name = name();
      map.put(name, value(1));
      return command("SET", path + "." + name, text(map.get(name)));
    }
    var patch = new LinkedHashMap<String, Object>();
    int removedPercent = random.nextBoolean() ? 2 : 70;
    map.keySet().stream()
        .filter(name -> random.nextInt(100) < removedPercent)
        .forEach(name -> patch.put(name, null));
    patch.putAll(map(random.nextBoolean() ? 2 : 600, 0));
    patch.forEach((name, value) -> map.compute(name, (same, old) -> value));
    return command("MERGE", path, text(patch));
  }

  @SuppressWarnings("unchecked")
  private Place place() {
    Place place = member("$", root);
    while (random.nextBoolean()) {
      if (place.value instanceof Map<?, ?> map && !map.isEmpty()) {
        place = member(place.path, (Map<String, Object>) map);
      } else if (place.value instanceof List<?> any && !any.isEmpty()) {
        var list = (List<Object>) any;
        int at = random.nextInt(list.size());
        place = new Place(place.path + "[" + at + "]", list.get(at), value -> list.set(at, value));
      }
    }
    return place;
  }

  private Place member(String path, Map<String, Object> map) {
    String name = List.copyOf(map.keySet()).get(random.nextInt(map.size()));
    return new Place(path + "." + name, map.get(name), value -> map.put(name, value));
  }

  private Object value(int depth) {
    int size = depth == 1 && random.nextInt(12) == 0 ? 1200 : random.nextInt(6);
    return switch (depth == 0 ? random.nextInt(4) : random.nextInt(2, 8)) {
      case 0 -> random.nextLong() >> random.nextInt(2, 64);
      case 1 -> random.nextBoolean();
      case 2 -> random.nextInt(-9999, 9999) / 100.0;
      case 3 -> string();
      case 4, 5 -> list(size, depth - 1);
      default -> map(size, depth - 1);
    };
  }

  private List<Object> list(int size, int depth) {
    return Stream.generate(() -> value(depth))
        .limit(size)
        .collect(Collectors.toCollection(ArrayList::new));
  }

  private Map<String, Object> map(int size, int depth) {
    var map = new LinkedHashMap<String, Object>();
    IntStream.range(0, size).forEach(i -> map.put(name(), value(depth)));
    return map;
  }

  private String name() {
    return "n" + random.nextInt(3000);
  }

  /** Its bytes, one per character, include a character of two bytes. */
  private String string() {
    return "xÃ©".repeat(random.nextInt(random.nextInt(100) == 0 ? 6000 : 30));
  }

  private static List<String> command(String name, String... arguments) {
    return Stream.concat(Stream.of("JSON." + name, "k"), Stream.of(arguments)).toList();
  }

  private static void descend(Object value, String name, List<Object> found) {
    if (value instanceof Map<?, ?> map) {
      Optional.ofNullable(map.get(name)).ifPresent(found::add);
      map.values().forEach(child -> descend(child, name, found));
    } else if (value instanceof List<?> list) {
      list.forEach(child -> descend(child, name, found));
    }
  }

  private static String text(Object value) {
    if (value instanceof Map<?, ?> map) {
      return map.entrySet().stream()
          .map(member -> text(member.getKey()) + ":" + text(member.getValue()))
          .collect(Collectors.joining(",", "{", "}"));
    } else if (value instanceof List<?> list) {
      return list.stream().map(TreeModel::text).collect(Collectors.joining(",", "[", "]"));
    }
    return value instanceof String ? "\"" + value + "\"" : String.valueOf(value);
  }
}
