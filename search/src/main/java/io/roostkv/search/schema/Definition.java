package io.roostkv.search.schema;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.search.expression.Expression;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Language;
import io.roostkv.search.text.Tokenizer;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An index as FT.CREATE and FT.ALTER have defined it.
 *
 * @param words the arguments of an FT.CREATE, after the name, that would define the same index
 * @param score that of a document which has no {@code scoreField}
 * @param attributes by name, in the schema's order
 */
public record Definition(
    List<String> words,
    KeyType keyType,
    List<String> prefixes,
    @Nullable Expression filter,
    Language language,
    @Nullable String languageField,
    double score,
    @Nullable String scoreField,
    @Nullable String payloadField,
    @Nullable Set<String> ownStopWords,
    Set<Option> options,
    Map<String, Attribute> attributes) {

  /** The options that take no value. */
  public enum Option {
    NOFREQS,
    NOFIELDS,
    NOOFFSETS,
    NOHL,
    MAXTEXTFIELDS,
    SKIPINITIALSCAN
  }

  public static Definition parse(List<String> words) {
    return new DefinitionParser(words).parse();
  }

  /** This definition with further fields. */
  public Definition and(List<String> fields) {
    Definition wider = parse(Stream.concat(words.stream(), fields.stream()).toList());
    // The words are read as one schema, in which an option would go to the last of the old fields.
    Errors.refuseIf(
        wider.attributes.size() == attributes.size()
            || attributes.values().stream().anyMatch(it -> !it.equals(wider.attribute(it.name()))),
        "Bad arguments: expected a field after ADD, not an option");
    return wider;
  }

  public boolean has(Option option) {
    return options.contains(option);
  }

  public boolean covers(String key) {
    for (String prefix : prefixes) {
      if (key.startsWith(prefix)) {
        return true;
      }
    }
    return false;
  }

  public @Nullable Attribute attribute(String name) {
    return attributes.get(name);
  }

  public List<Attribute> attributes(FieldType type) {
    return attributes.values().stream().filter(attribute -> attribute.type() == type).toList();
  }

  public Tokenizer tokenizer(Language spoken) {
    return new Tokenizer(requireNonNullElse(ownStopWords, Tokenizer.DEFAULT_STOP_WORDS), spoken);
  }
}
