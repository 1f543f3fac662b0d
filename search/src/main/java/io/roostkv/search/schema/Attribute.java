package io.roostkv.search.schema;

import static java.util.Objects.requireNonNull;

import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Words;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One field of a schema.
 *
 * @param identifier a hash's field, or a JSONPath
 * @param name what queries call it
 * @param weight how much a TEXT field's terms count
 * @param separator what splits a TAG field's value, or nothing
 * @param vectorOptions those of a VECTOR field
 */
public record Attribute(
    String identifier,
    String name,
    FieldType type,
    Set<Option> options,
    double weight,
    String separator,
    @Nullable VectorOptions vectorOptions) {

  /** The options that take no value, in the order of FT.INFO. */
  public enum Option {
    FLAT,
    SPHERICAL,
    CASESENSITIVE,
    SORTABLE,
    UNF,
    NOSTEM,
    NOINDEX,
    WITHSUFFIXTRIE,
    INDEXEMPTY,
    INDEXMISSING;

    boolean appliesTo(FieldType type) {
      return switch (this) {
        case FLAT, SPHERICAL -> type == FieldType.GEOSHAPE;
        case CASESENSITIVE -> type == FieldType.TAG;
        case NOSTEM -> type == FieldType.TEXT;
        case WITHSUFFIXTRIE, INDEXEMPTY -> type == FieldType.TEXT || type == FieldType.TAG;
        case SORTABLE, UNF -> type != FieldType.VECTOR && type != FieldType.GEOSHAPE;
        case NOINDEX -> type != FieldType.VECTOR;
        case INDEXMISSING -> true;
      };
    }
  }

  public boolean has(Option option) {
    return options.contains(option);
  }

  public VectorOptions vector() {
    return requireNonNull(vectorOptions);
  }

  /** Whether the index keeps its first value, so that sorting by it looks up no key. */
  public boolean hasColumn() {
    return type == FieldType.NUMERIC || type == FieldType.TAG || has(Option.SORTABLE);
  }

  /** A term or a tag in the letter case in which it is indexed. */
  public String fold(String term) {
    return has(Option.CASESENSITIVE) ? term : Bytes.lower(term);
  }

  static Attribute parse(Words words, KeyType keyType) {
    String identifier = words.next();
    String name = words.accept("AS") ? words.next() : identifier;
    Errors.refuseIf(identifier.isEmpty() || name.isEmpty(), "Field name cannot be empty");
    Errors.refuseIf(!words.hasNext(), "Field `%s` does not have a type", name);
    FieldType type =
        Words.constant(FieldType.class, words.next())
            .orElseThrow(() -> Errors.of("Invalid field type for field `%s`", name));
    VectorOptions vector = type == FieldType.VECTOR ? VectorOptions.parse(words) : null;
    Set<Option> options = EnumSet.noneOf(Option.class);
    double weight = 1;
    String separator = keyType == KeyType.HASH ? "," : "";
    while (words.hasNext() && !isAtFieldNamedAsOption(words)) {
      if (type == FieldType.TEXT && words.accept("WEIGHT")) {
        weight = words.number("WEIGHT", 0, Float.MAX_VALUE);
      } else if (type == FieldType.TEXT && words.accept("PHONETIC")) {
        throw Errors.unsupported("PHONETIC");
      } else if (type == FieldType.TAG && words.accept("SEPARATOR")) {
        separator = words.next();
        Errors.refuseIf(separator.length() != 1, "Tag separator must be a single character");
      } else if (!acceptOption(words, type, options)) {
        break;
      }
    }
    Errors.refuseIf(
        options.contains(Option.NOINDEX) && options.contains(Option.INDEXMISSING),
        "Field `%s` cannot be defined with both `NOINDEX` and `INDEXMISSING`",
        name);
    if (options.contains(Option.SORTABLE)
        && (keyType == KeyType.JSON || options.contains(Option.CASESENSITIVE))) {
      options.add(Option.UNF);
    }
    return new Attribute(identifier, name, type, options, weight, separator, vector);
  }

  /** No option's value is a type or AS, so {@code weight NUMERIC} is the next field. */
  private static boolean isAtFieldNamedAsOption(Words words) {
    List<String> ahead = words.remaining();
    return (words.isAt("WEIGHT") || words.isAt("PHONETIC") || words.isAt("SEPARATOR"))
        && ahead.size() > 1
        && (ahead.get(1).equalsIgnoreCase("AS")
            || Words.constant(FieldType.class, ahead.get(1)).isPresent());
  }

  private static boolean acceptOption(Words words, FieldType type, Set<Option> options) {
    for (Option option : Option.values()) {
      if (option.appliesTo(type) && words.accept(option.name())) {
        options.add(option);
        return true;
      }
    }
    return false;
  }
}
