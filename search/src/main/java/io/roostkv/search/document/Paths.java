package io.roostkv.search.document;

import io.roostkv.json.path.JsonPath;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.KeyType;
import io.roostkv.search.text.Bytes;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** The JSONPaths that one thread has compiled. */
public final class Paths {
  private static final int MAX_KEPT = 4096;

  private final Map<String, JsonPath> compiled = new HashMap<>();

  /** Refuses a definition with a path that is not valid. */
  public static void check(Definition definition) {
    if (definition.keyType() == KeyType.JSON) {
      var paths = new Paths();
      definition.attributes().values().forEach(field -> paths.of(field.identifier()));
      Stream.of(definition.languageField(), definition.scoreField(), definition.payloadField())
          .filter(Objects::nonNull)
          .forEach(paths::of);
    }
  }

  JsonPath of(String identifier) {
    if (compiled.size() > MAX_KEPT) {
      compiled.clear();
    }
    return compiled.computeIfAbsent(identifier, path -> JsonPath.compile(Bytes.of(path)));
  }
}
