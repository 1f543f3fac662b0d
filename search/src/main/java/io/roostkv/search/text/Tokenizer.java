package io.roostkv.search.text;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Splits text into terms in lower case. White space and ASCII punctuation other than the underscore
 * end a term, unless a backslash comes before them. A stop word is left out, and takes no position.
 */
public record Tokenizer(Set<String> stopWords, Language language) {
  public static final Set<String> DEFAULT_STOP_WORDS =
      Set.of(
          ("a an and are as at be but by for if in into is it no not of on or such that the their"
                  + " then there these they this to was will with")
              .split(" "));

  private static final int IDEOGRAPH_BYTES = 3;

  /** A term, and the bytes of the text that it comes from. */
  public record Token(String term, int start, int end) {}

  public static boolean isTermByte(char c) {
    return c >= 0x80 || c == '_' || Character.isLetterOrDigit(c);
  }

  /**
   * Whether a backslash before this byte is an escape in a tag or a string. In C:\dir it is not.
   */
  public static boolean needsEscape(char c) {
    return c == '_' || !isTermByte(c);
  }

  public List<String> terms(String text) {
    var terms = new ArrayList<String>();
    split(text, token -> terms.add(token.term));
    return terms;
  }

  public void split(String text, Consumer<Token> visitor) {
    var term = new StringBuilder();
    for (int at = 0; at < text.length(); ) {
      int start = at;
      term.setLength(0);
      at = readTerm(text, start, term);
      if (at == start) {
        at++;
        continue;
      }
      String lower = Bytes.lower(term.toString());
      if (!stopWords.contains(lower)) {
        visitor.accept(new Token(lower, start, at));
      }
    }
  }

  /** Reads the term that starts at a position, if one does, and returns its end. */
  private int readTerm(String text, int start, StringBuilder term) {
    if (isIdeograph(text, start)) {
      term.append(text, start, start + IDEOGRAPH_BYTES);
      return start + IDEOGRAPH_BYTES;
    }
    int at = start;
    for (; at < text.length() && !isIdeograph(text, at); at++) {
      if (text.charAt(at) == '\\' && at + 1 < text.length()) {
        at++;
      } else if (!isTermByte(text.charAt(at))) {
        break;
      }
      term.append(text.charAt(at));
    }
    return at;
  }

  /** These first bytes cover U+3000 to U+9FFF, and the full-width punctuation. */
  private boolean isIdeograph(String text, int at) {
    char first = text.charAt(at);
    return language == Language.CHINESE
        && at + IDEOGRAPH_BYTES <= text.length()
        && ((first >= 0xe3 && first <= 0xe9) || first == 0xef);
  }
}
