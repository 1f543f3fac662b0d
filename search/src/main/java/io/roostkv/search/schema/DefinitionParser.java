package io.roostkv.search.schema;

import io.roostkv.search.expression.Expression;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Language;
import io.roostkv.search.text.Words;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads the arguments of FT.CREATE that follow the index's name. */
final class DefinitionParser {
  private static final int MAX_BYTES = 256 << 10;
  private static final int MAX_FIELDS = 1024;
  private static final int MAX_TEXT_FIELDS = 128;
  private static final int USUAL_TEXT_FIELDS = 32;

  private final List<String> source;
  private final Words words;
  private final Set<String> given = new HashSet<>();
  private final Set<Definition.Option> options = EnumSet.noneOf(Definition.Option.class);
  private final Map<String, Attribute> attributes = new LinkedHashMap<>();
  private KeyType keyType = KeyType.HASH;
  private List<String> prefixes = List.of();
  private @Nullable Expression filter;
  private Language language = Language.ENGLISH;
  private @Nullable String languageField;
  private double score = 1;
  private @Nullable String scoreField;
  private @Nullable String payloadField;
  private @Nullable Set<String> stopWords;

  DefinitionParser(List<String> source) {
    Errors.refuseIf(
        source.stream().mapToLong(word -> word.length() + 1).sum() > MAX_BYTES,
        "An index's definition is limited to %s bytes",
        MAX_BYTES);
    this.source = List.copyOf(source);
    this.words = new Words(this.source);
  }

  Definition parse() {
    while (!words.accept("SCHEMA")) {
      Errors.refuseIf(!words.hasNext(), "No schema found");
      readOption();
    }
    Errors.refuseIf(!words.hasNext(), "Fields arguments are missing");
    while (words.hasNext()) {
      readField();
    }
    var definition =
        new Definition(
            source,
            keyType,
            prefixes.isEmpty() ? List.of("") : prefixes,
            filter,
            language,
            languageField,
            score,
            scoreField,
            payloadField,
            stopWords,
            options,
            attributes);
    int textFields = definition.attributes(FieldType.TEXT).size();
    int most =
        definition.has(Definition.Option.MAXTEXTFIELDS) ? MAX_TEXT_FIELDS : USUAL_TEXT_FIELDS;
    Errors.refuseIf(textFields > most, "Schema is limited to %s TEXT fields", most);
    return definition;
  }

  private void readOption() {
    String keyword = words.keyword();
    Errors.refuseIf(!given.add(keyword), "Duplicate option `%s`", keyword);
    switch (keyword) {
      case "ON" ->
          keyType =
              Words.constant(KeyType.class, words.next())
                  .orElseThrow(() -> Errors.of("Invalid rule type"));
      case "PREFIX" -> prefixes = words.counted(keyword);
      case "FILTER" -> filter = Expression.parse(words.next(), Map.of());
      case "LANGUAGE" -> language = Language.named(words.next());
      case "LANGUAGE_FIELD" -> languageField = words.next();
      case "SCORE" -> score = words.number(keyword, 0, 1);
      case "SCORE_FIELD" -> scoreField = words.next();
      case "PAYLOAD_FIELD" -> payloadField = words.next();
      case "STOPWORDS" ->
          stopWords =
              words.counted(keyword).stream()
                  .map(Bytes::lower)
                  .collect(Collectors.toCollection(LinkedHashSet::new));
      case "TEMPORARY", "INDEXALL" -> throw Errors.unsupported(keyword);
      default ->
          options.add(Words.constant(Definition.Option.class, keyword).orElseThrow(words::unknown));
    }
  }

  private void readField() {
    Attribute attribute = Attribute.parse(words, keyType);
    Errors.refuseIf(
        attributes.put(attribute.name(), attribute) != null,
        "Duplicate field in schema - %s",
        attribute.name());
    Errors.refuseIf(attributes.size() > MAX_FIELDS, "Schema is limited to %s fields", MAX_FIELDS);
  }
}
