package io.roostkv.search.query;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.search.schema.Attribute;
import io.roostkv.search.text.Bytes;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.TermPattern;
import io.roostkv.search.text.Tokenizer;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Reads the leaves of a query that are about terms and tags. */
final class TextClauses {
  private static final int MAX_EDITS = 3;
  private static final int MAX_TERMS = 16_384;
  private static final int MAX_PATTERN_BYTES = 1024;
  private static final String TAG_ENDS = "|{}*";

  private final QueryScanner in;
  private final QueryContext context;
  private int termCount;

  TextClauses(QueryScanner in, QueryContext context) {
    this.in = in;
    this.context = context;
  }

  /** A word, a phrase, a pattern or a lone star. It is null if it has only stop words. */
  @Nullable Node clause(List<Attribute> fields) {
    if (isAtWildcard()) {
      return new Node.Expansion(fields, TermPattern.wildcard(Bytes.lower(wildcard())));
    } else if (in.peek() == '%') {
      return fuzzy(fields);
    }
    boolean anyBefore = in.accept("*");
    boolean isQuoted = isAtQuote();
    if (anyBefore && !isQuoted && !in.isAtTerm() && in.current() != '$') {
      return new Node.All();
    }
    String parameter = in.acceptParameter();
    String text = parameter != null ? parameter : isQuoted ? in.quoted() : in.escapedTerm();
    boolean anyAfter = in.acceptAdjacent('*');
    if (anyBefore || anyAfter) {
      String bytes = Bytes.lower(parameter == null ? QueryScanner.unescape(text) : parameter);
      return affix(fields, bytes, anyBefore, anyAfter);
    }
    return parameter == null
        ? terms(fields, text, isQuoted || context.isVerbatim())
        : parameter(fields, parameter);
  }

  /** The alternatives between braces. {@code fields} has one TAG field, or none. */
  Node tags(List<Attribute> fields) {
    in.expect("{");
    var tags = new ArrayList<Node>();
    do {
      tags.add(tag(fields));
    } while (in.accept("|"));
    in.expect("}");
    return tags.size() == 1 ? tags.get(0) : new Node.Or(tags);
  }

  private Node tag(List<Attribute> fields) {
    UnaryOperator<String> fold = fields.isEmpty() ? Bytes::lower : fields.get(0)::fold;
    if (isAtWildcard()) {
      return new Node.Expansion(fields, TermPattern.wildcard(fold.apply(wildcard())));
    }
    boolean anyBefore = in.accept("*");
    String tag = fold.apply(tagBytes());
    boolean anyAfter = in.accept("*");
    if (anyBefore || anyAfter) {
      return affix(fields, tag, anyBefore, anyAfter);
    } else if (tag.isEmpty()) {
      checkIndexesEmpty(fields);
    }
    return fields.isEmpty() ? Node.nothing() : new Node.Tag(fields.get(0), tag);
  }

  /** A quoted tag, or else words and parameters, which single spaces join. */
  private String tagBytes() {
    in.peek();
    if (isAtQuote()) {
      return QueryScanner.unescapePunctuation(in.quoted());
    }
    var tag = new StringJoiner(" ");
    do {
      String parameter = in.acceptParameter();
      tag.add(
          parameter != null
              ? parameter
              : QueryScanner.unescapePunctuation(in.wordBefore(TAG_ENDS)));

    } while (TAG_ENDS.indexOf(in.peek()) < 0);
    return tag.toString();
  }

  private boolean isAtQuote() {
    return in.current() == '"' || in.current() == '\'';
  }

  /** An empty affix, as from a box that a stranger has left blank, must not match every term. */
  private static Node affix(
      List<Attribute> fields, String bytes, boolean anyBefore, boolean anyAfter) {
    return bytes.isEmpty()
        ? Node.nothing()
        : new Node.Expansion(fields, TermPattern.affix(bytes, anyBefore, anyAfter));
  }

  /**
   * A parameter's words as a phrase, or all of it as one term, which a document makes by escaping
   * its punctuation. It is never left out, which would widen the query by what a stranger has
   * typed.
   */
  private Node parameter(List<Attribute> fields, String value) {
    Node words = requireNonNullElse(terms(fields, value, context.isVerbatim()), Node.nothing());
    return value.chars().allMatch(c -> Tokenizer.isTermByte((char) c))
        ? words
        : new Node.Or(
            List.of(words, new Node.Word(fields, Bytes.lower(value), /* isVerbatim= */ true)));
  }

  /** Splits text as a document's would be. Several terms make a phrase. */
  private @Nullable Node terms(List<Attribute> fields, String text, boolean isVerbatim) {
    if (text.isEmpty()) {
      checkIndexesEmpty(fields);
      return new Node.Word(fields, "", /* isVerbatim= */ true);
    }
    var words = new ArrayList<Node>();
    context
        .tokenizer()
        .split(
            text,
            token -> {
              Errors.refuseIf(++termCount > MAX_TERMS, "A query is limited to %s terms", MAX_TERMS);
              words.add(new Node.Word(fields, token.term(), isVerbatim));
            });
    return words.isEmpty() ? null : words.size() == 1 ? words.get(0) : new Node.And(words, 0, true);
  }

  private Node fuzzy(List<Attribute> fields) {
    int edits = 0;
    while (edits < MAX_EDITS && in.acceptAdjacent('%')) {
      edits++;
    }
    String parameter = in.acceptParameter();
    String word = parameter == null ? in.term() : parameter;
    in.expect("%".repeat(edits));
    return new Node.Expansion(fields, TermPattern.fuzzy(Bytes.lower(word), edits));
  }

  private boolean isAtWildcard() {
    return context.dialect() >= 2 && (in.isAt("w'") || in.isAt("w\""));
  }

  private String wildcard() {
    in.expect("w");
    String quoted = in.quoted();
    String pattern = quoted.startsWith("$") ? in.parameter(quoted.substring(1)) : quoted;
    Errors.refuseIf(
        pattern.length() > MAX_PATTERN_BYTES,
        "A pattern is limited to %s bytes",
        MAX_PATTERN_BYTES);
    return pattern;
  }

  private static void checkIndexesEmpty(List<Attribute> fields) {
    Errors.refuseIf(
        !fields.isEmpty()
            && fields.stream().noneMatch(field -> field.has(Attribute.Option.INDEXEMPTY)),
        "Use `INDEXEMPTY` in field creation in order to index and query for empty strings");
  }
}
