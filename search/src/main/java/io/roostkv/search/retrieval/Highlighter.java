package io.roostkv.search.retrieval;

import io.roostkv.search.document.Document;
import io.roostkv.search.engine.QueryOptions;
import io.roostkv.search.engine.Selection;
import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.text.Errors;
import io.roostkv.search.text.Tokenizer;
import io.roostkv.search.text.Words;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * HIGHLIGHT puts tags around the terms that a query seeks. SUMMARIZE keeps only what is near them.
 */
final class Highlighter {
  private static final int MAX_MARK_BYTES = 256;

  // The fields that each applies to. An empty list stands for all, and null for none.
  private @Nullable List<String> highlighted;
  private @Nullable List<String> summarized;

  private String openTag = "<b>";
  private String closeTag = "</b>";
  private String separator = "... ";
  private int fragments = 3;
  private int fragmentTerms = 20;

  void readHighlight(Words words) {
    highlighted = List.of();
    while (true) {
      if (words.accept("FIELDS")) {
        highlighted = words.counted("FIELDS");
      } else if (words.accept("TAGS")) {
        openTag = mark(words);
        closeTag = mark(words);
      } else {
        return;
      }
    }
  }

  void readSummarize(Words words) {
    summarized = List.of();
    while (true) {
      if (words.accept("FIELDS")) {
        summarized = words.counted("FIELDS");
      } else if (words.accept("FRAGS")) {
        fragments = words.integer("FRAGS", 1, Character.MAX_VALUE);
      } else if (words.accept("LEN")) {
        fragmentTerms = words.integer("LEN", 1, Character.MAX_VALUE);
      } else if (words.accept("SEPARATOR")) {
        separator = mark(words);
      } else {
        return;
      }
    }
  }

  void check(Definition definition) {
    Errors.refuseIf(
        (highlighted != null || summarized != null)
            && (definition.has(Definition.Option.NOHL)
                || definition.has(Definition.Option.NOOFFSETS)),
        "Cannot use highlight/summarize because NOOFSETS was specified at index level");
  }

  void apply(Map<String, Object> content, QueryOptions options, Selection selection) {
    if (highlighted == null && summarized == null) {
      return;
    }
    Tokenizer tokenizer = options.definition().tokenizer(options.language());
    for (Attribute field : options.definition().attributes(FieldType.TEXT)) {
      boolean marks = covers(highlighted, field);
      boolean cuts = covers(summarized, field);
      if ((marks || cuts) && content.get(field.name()) instanceof String text) {
        var out = new Excerpt(text, marks, cuts, selection.termsSought(field));
        tokenizer.split(text, out::add);
        content.put(field.name(), out.finish());
      }
    }
  }

  private static boolean covers(@Nullable List<String> names, Attribute field) {
    return names != null && (names.isEmpty() || names.contains(field.name()));
  }

  private static String mark(Words words) {
    String mark = words.next();
    Errors.refuseIf(
        mark.length() > MAX_MARK_BYTES,
        "A tag or separator is limited to %s bytes",
        MAX_MARK_BYTES);
    return mark;
  }

  /** Makes one field's output in a single pass. A fragment has its first match near the middle. */
  private final class Excerpt {
    private final String text;
    private final boolean marks;
    private final boolean cuts;
    private final Predicate<String> isSought;
    private final StringBuilder out = new StringBuilder();

    // The starts of the latest terms that are in no fragment.
    private final Deque<Integer> context = new ArrayDeque<>();
    private int copied;
    private int latestEnd;
    private int termsLeft;
    private int fragmentCount;

    // The end of the text's opening, which stands in if nothing matches.
    private int openingEnd;
    private int terms;

    Excerpt(String text, boolean marks, boolean cuts, Predicate<String> isSought) {
      this.text = text;
      this.marks = marks;
      this.cuts = cuts;
      this.isSought = isSought;
    }

    void add(Tokenizer.Token token) {
      latestEnd = token.end();
      openingEnd = terms++ < fragmentTerms ? latestEnd : openingEnd;
      boolean matches = isSought.test(token.term());
      if (cuts && termsLeft == 0 && !opensFragment(token, matches)) {
        return;
      }
      if (matches && marks) {
        out.append(text, copied, token.start()).append(openTag);
        out.append(text, token.start(), token.end()).append(closeTag);
        copied = token.end();
        Document.checkSize(out.length());
      }
      if (cuts && --termsLeft == 0) {
        closeFragment();
      }
    }

    String finish() {
      if (!cuts) {
        out.append(text, copied, text.length());
      } else if (termsLeft > 0) {
        closeFragment();
      }
      return cuts && fragmentCount == 0 ? text.substring(0, openingEnd) : out.toString();
    }

    private boolean opensFragment(Tokenizer.Token token, boolean matches) {
      context.add(token.start());
      if (context.size() > (fragmentTerms + 1) / 2) {
        context.remove();
      }
      if (!matches || fragmentCount == fragments) {
        return false;
      }
      fragmentCount++;
      copied = context.element();
      termsLeft = fragmentTerms - context.size() + 1;
      context.clear();
      return true;
    }

    private void closeFragment() {
      out.append(text, copied, latestEnd).append(separator);
    }
  }
}
