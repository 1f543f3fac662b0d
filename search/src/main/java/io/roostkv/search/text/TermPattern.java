package io.roostkv.search.text;

import java.util.function.Predicate;

/**
 * A set of terms, all of which start with {@code prefix}.
 *
 * @param label how a query spells it
 */
public record TermPattern(String label, String prefix, Predicate<String> test) {
  /** The terms that have these bytes, with anything before them, after them, or both. */
  public static TermPattern affix(String bytes, boolean anyBefore, boolean anyAfter) {
    if (!anyBefore) {
      return new TermPattern("PREFIX{" + bytes + "*}", bytes, term -> term.startsWith(bytes));
    }
    return anyAfter
        ? new TermPattern("INFIX{*" + bytes + "*}", "", term -> term.contains(bytes))
        : new TermPattern("SUFFIX{*" + bytes + "}", "", term -> term.endsWith(bytes));
  }

  /** A pattern in which {@code ?} is any character, and {@code *} any number of them. */
  public static TermPattern wildcard(String pattern) {
    String text = Bytes.decode(pattern);
    return new TermPattern(
        "WILDCARD{" + pattern + "}",
        pattern.split("[*?\\\\]", 2)[0],
        term -> matches(text, Bytes.decode(term)));
  }

  /** The terms within a Levenshtein distance of a word. */
  public static TermPattern fuzzy(String word, int edits) {
    String text = Bytes.decode(word);
    return new TermPattern(
        "FUZZY{" + word + "}", "", term -> isWithin(text, Bytes.decode(term), edits));
  }

  /** It goes back only to the latest star, so it takes at most the product of the lengths. */
  private static boolean matches(String pattern, String text) {
    int afterStar = -1;
    int resume = 0;
    int p = 0;
    for (int t = 0; t < text.length(); ) {
      int wanted = p < pattern.length() ? pattern.charAt(p) : -1;
      int escape = wanted == '\\' && p + 1 < pattern.length() ? 1 : 0;
      if (wanted == '*') {
        afterStar = ++p;
        resume = t;
      } else if (wanted == '?') {
        p++;
        t += Character.charCount(text.codePointAt(t));
      } else if (wanted >= 0 && pattern.charAt(p + escape) == text.charAt(t)) {
        p += 1 + escape;
        t++;
      } else if (afterStar >= 0) {
        p = afterStar;
        t = ++resume;
      } else {
        return false;
      }
    }
    return pattern.substring(p).chars().allMatch(c -> c == '*');
  }

  /** It branches three ways for each edit, of which there are at most four. */
  private static boolean isWithin(String first, String second, int edits) {
    return isWithin(first, 0, second, 0, edits);
  }

  private static boolean isWithin(String first, int i, String second, int j, int edits) {
    if (Math.abs((first.length() - i) - (second.length() - j)) > edits) {
      return false;
    }
    while (i < first.length() && j < second.length() && first.charAt(i) == second.charAt(j)) {
      i++;
      j++;
    }
    return i == first.length()
        || j == second.length()
        || (edits > 0
            && (isWithin(first, i + 1, second, j + 1, edits - 1)
                || isWithin(first, i + 1, second, j, edits - 1)
                || isWithin(first, i, second, j + 1, edits - 1)));
  }
}
