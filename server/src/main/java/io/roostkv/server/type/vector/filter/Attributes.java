package io.roostkv.server.type.vector.filter;

import static java.util.Objects.requireNonNull;

import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Finds one top-level member of a JSON object, and only skims what comes before it. Attributes are
 * not checked when they are stored, so this takes any text.
 */
final class Attributes {
  private static final int MAX_LIST_DEPTH = 32;

  /** A well-formed list, whose items are read when needed, as they could be millions. */
  record Items(String json, int start) implements Values.Sequence {
    @Override
    public boolean anyMatch(Predicate<Object> test) {
      var lexer = new Lexer(json);
      lexer.skip(start);
      for (; !lexer.take("]"); lexer.take(",")) {
        if (test.test(requireNonNull(value(lexer, 1)))) {
          return true;
        }
      }
      return false;
    }
  }

  private Attributes() {}

  /** A member as one of the {@link Values}. Null if it is absent, malformed or an object. */
  static @Nullable Object member(String json, String name) {
    var lexer = new Lexer(json);
    for (boolean hasMore = lexer.take("{"); hasMore && lexer.peek() == '"'; ) {
      String key = lexer.string();
      if (key == null || !lexer.take(":")) {
        return null;
      } else if (key.equals(name)) {
        return value(lexer, 0);
      }
      hasMore = skipToNextMember(lexer);
    }
    return null;
  }

  private static @Nullable Object value(Lexer lexer, int depth) {
    if (lexer.peek() == '"') {
      return lexer.string();
    } else if (lexer.take("[")) {
      return depth < MAX_LIST_DEPTH ? list(lexer, depth + 1) : null;
    }
    return switch (lexer.takeWhile(next -> next >= 'a' && next <= 'z')) {
      case "true" -> 1.0;
      case "false" -> 0.0;
      case "null" -> Values.NULL;
      case "" -> lexer.number();
      default -> null;
    };
  }

  private static @Nullable Items list(Lexer lexer, int depth) {
    int start = lexer.position();
    for (boolean isFirst = true; !lexer.take("]"); isFirst = false) {
      if (!(isFirst || lexer.take(",")) || value(lexer, depth) == null) {
        return null;
      }
    }
    return new Items(lexer.text(), start);
  }

  /** Passes a value and the comma after it. Returns false if the object ends first. */
  private static boolean skipToNextMember(Lexer lexer) {
    for (int depth = 0; depth >= 0 && lexer.peek() != Lexer.END; ) {
      int next = lexer.peek();
      if (next == '"') {
        if (lexer.string() == null) {
          return false;
        }
        continue;
      }
      lexer.skip(1);
      if (next == ',' && depth == 0) {
        return true;
      } else if (next == '{' || next == '[') {
        depth++;
      } else if (next == '}' || next == ']') {
        depth--;
      }
    }
    return false;
  }
}
