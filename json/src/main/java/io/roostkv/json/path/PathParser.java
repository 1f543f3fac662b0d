package io.roostkv.json.path;

import static io.roostkv.server.command.CommandException.refuseIf;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.PackedNode;
import io.roostkv.server.command.CommandException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Parses Redis's dialect of JSONPath. Spaces may stand between any two tokens.
 *
 * <pre>
 * path      = "$" segments
 * segments  = [name | "*"] {"." (name | "*") | ["."] bracket | ".." (name | "*" | bracket)}
 * bracket   = "[" ("*" | "?" any | string {"," string} | index {"," index} | slice) "]"
 * slice     = [index] ":" [index] [":" [step]]
 * any       = all {"||" all}
 * all       = test {"&amp;&amp;" test}
 * test      = "(" any ")" | operand [("==" | "!=" | "&lt;" | "&lt;=" | "&gt;" | "&gt;=" | "=~") operand]
 * operand   = ("@" | "$") segments | number | string | "true" | "false" | "null"
 * </pre>
 */
final class PathParser {
  // Evaluation recurses once for each of these, on the way to the innermost operand.
  private static final int MAX_OPEN_SEGMENTS = 256;
  private static final int MAX_NESTING = 32;
  private static final int MAX_LITERAL_BYTES = 32 << 10;
  private static final String NAME_SYMBOLS = "-_`~+#%$^/:";

  // One character for each byte, so that positions are those of the bytes.
  private final String text;
  private int at;
  private int nesting;
  private int openSegments;

  private PathParser(String text) {
    this.text = text;
  }

  static List<Segment> parse(String latin1) {
    var parser = new PathParser(latin1);
    parser.expect("$");
    List<Segment> segments = parser.segments();
    if (parser.peek() >= 0) {
      throw parser.expected("'.', '..' or '['");
    }
    return segments;
  }

  private List<Segment> segments() {
    var segments = new ArrayList<Segment>();
    if (peek() == '*' || isNameCharacter(peek())) {
      add(segments, nameOrWildcard());
    }
    while (peek() == '.' || peek() == '[') {
      if (skip("..")) {
        add(segments, new Segment.Descent());
      } else {
        skip(".");
      }
      add(segments, skip("[") ? bracket() : nameOrWildcard());
    }
    return segments;
  }

  private void add(List<Segment> segments, Segment segment) {
    refuseIf(
        ++openSegments > MAX_OPEN_SEGMENTS,
        "a path is limited to " + MAX_OPEN_SEGMENTS + " segments");
    segments.add(segment);
  }

  private Segment nameOrWildcard() {
    if (skip("*")) {
      return new Segment.Children(Condition.ALWAYS);
    }
    int start = at;
    while (at < text.length() && isNameCharacter(text.charAt(at))) {
      at++;
    }
    if (at == start) {
      throw expected("<string>, '*'");
    }
    return new Segment.Names(List.of(text.substring(start, at).getBytes(ISO_8859_1)));
  }

  private Segment bracket() {
    Segment segment;
    if (skip("*")) {
      segment = new Segment.Children(Condition.ALWAYS);
    } else if (skip("?")) {
      segment = new Segment.Children(any());
    } else if (isAtQuote()) {
      segment = new Segment.Names(separated(",", this::string));
    } else if (peek() == ':') {
      segment = slice(0);
    } else {
      List<Long> indexes = separated(",", this::index);
      segment =
          indexes.size() == 1 && peek() == ':'
              ? slice(indexes.get(0))
              : new Segment.Indexes(indexes);
    }
    expect("]");
    return segment;
  }

  private Segment slice(long start) {
    expect(":");
    long end = isAtNumber() ? index() : Long.MAX_VALUE;
    long step = skip(":") && isAtNumber() ? index() : 1;
    if (step < 1) {
      throw expected("a positive step");
    }
    return new Segment.Slice(start, end, (int) Math.min(step, Integer.MAX_VALUE));
  }

  private Condition any() {
    refuseIf(++nesting > MAX_NESTING, "a path is limited to " + MAX_NESTING + " nested filters");
    Condition any =
        Condition.any(separated("||", () -> Condition.all(separated("&&", this::test))));
    nesting--;
    return any;
  }

  private Condition test() {
    if (skip("(")) {
      Condition inner = any();
      expect(")");
      return inner;
    }
    int outerSegments = openSegments;
    Condition.Operand left = operand();
    Condition test;
    if (skip("!=")) {
      test = Condition.not(Condition.related(left, Comparisons::equal, operand()));
    } else {
      Condition.Relation relation = relation();
      test =
          relation == null ? Condition.exists(left) : Condition.related(left, relation, operand());
    }
    openSegments = outerSegments;
    return test;
  }

  private Condition.@Nullable Relation relation() {
    if (skip("==")) {
      return Comparisons::equal;
    } else if (skip("=~")) {
      return new RegexRelation();
    } else if (skip("<=")) {
      return Comparisons.ordered(order -> order <= 0);
    } else if (skip(">=")) {
      return Comparisons.ordered(order -> order >= 0);
    } else if (skip("<")) {
      return Comparisons.ordered(order -> order < 0);
    }
    return skip(">") ? Comparisons.ordered(order -> order > 0) : null;
  }

  private Condition.Operand operand() {
    boolean isRelative = skip("@");
    if (isRelative || skip("$")) {
      List<Segment> segments = segments();
      return (current, evaluation, action) ->
          evaluation.follow(
              segments,
              isRelative ? current : evaluation.root(),
              match -> action.accept(match.value()));
    }
    JsonNode literal = literal();
    return (current, evaluation, action) -> action.accept(literal);
  }

  private JsonNode literal() {
    if (isAtQuote()) {
      byte[] string = string();
      refuseIf(
          string.length > MAX_LITERAL_BYTES,
          "a string in a filter is limited to " + MAX_LITERAL_BYTES + " bytes");
      return PackedNode.string(string, 0, string.length);
    } else if (skip("true")) {
      return PackedNode.TRUE;
    } else if (skip("false")) {
      return PackedNode.FALSE;
    } else if (skip("null")) {
      return PackedNode.NULL;
    }
    String number = integer();
    if (text.startsWith(".", at)) {
      at++;
      number += "." + digits();
    }
    try {
      return PackedNode.of(Long.parseLong(number));
    } catch (NumberFormatException notALong) {
      double value = Double.parseDouble(number);
      return PackedNode.of(Math.max(-Double.MAX_VALUE, Math.min(value, Double.MAX_VALUE)));
    }
  }

  /** As in Redis, only a backslash and the string's own quote can be escaped. */
  private byte[] string() {
    if (!isAtQuote()) {
      throw expected("<string>");
    }
    char quote = text.charAt(at++);
    var string = new StringBuilder();
    for (; at < text.length() && text.charAt(at) != quote; at++) {
      if (text.charAt(at) == '\\'
          && (++at == text.length() || (text.charAt(at) != quote && text.charAt(at) != '\\'))) {
        throw expected("'\\', " + quote);
      }
      string.append(text.charAt(at));
    }
    expect(String.valueOf(quote));
    return string.toString().getBytes(ISO_8859_1);
  }

  /** An index, which is cut to the range of a long. */
  private long index() {
    return (long) Double.parseDouble(integer());
  }

  private String integer() {
    return (skip("-") ? "-" : "") + digits();
  }

  private String digits() {
    int start = at;
    while (at < text.length() && isDigit(text.charAt(at))) {
      at++;
    }
    if (at == start) {
      throw expected("'<number>'");
    }
    return text.substring(start, at);
  }

  private <T> List<T> separated(String separator, Supplier<T> item) {
    var items = new ArrayList<T>();
    do {
      items.add(item.get());
    } while (skip(separator));
    return items;
  }

  private boolean isAtQuote() {
    return peek() == '"' || peek() == '\'';
  }

  private boolean isAtNumber() {
    return peek() == '-' || isDigit(peek());
  }

  /** The next character after any spaces, or -1 at the end. */
  private int peek() {
    while (at < text.length() && text.charAt(at) == ' ') {
      at++;
    }
    return at < text.length() ? text.charAt(at) : -1;
  }

  private boolean skip(String token) {
    boolean found = peek() >= 0 && text.startsWith(token, at);
    at += found ? token.length() : 0;
    return found;
  }

  private void expect(String token) {
    if (!skip(token)) {
      throw expected("'" + token + "'");
    }
  }

  private CommandException expected(String what) {
    return new CommandException(
        "Error occurred at position %d, Error at position %d: expected one of the following: %s"
            .formatted(at, at, what));
  }

  private static boolean isDigit(int character) {
    return character >= '0' && character <= '9';
  }

  private static boolean isNameCharacter(int character) {
    return (character >= 'a' && character <= 'z')
        || (character >= 'A' && character <= 'Z')
        || isDigit(character)
        || NAME_SYMBOLS.indexOf(character) >= 0;
  }
}
