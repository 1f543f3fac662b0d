package io.roostkv.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One reply as it was received. Strings hold raw bytes, one per character.
 *
 * @param type its RESP marker
 * @param text a line's text, a bulk's bytes or an aggregate's announced size; null for a nil
 */
public record Reply(char type, @Nullable String text, List<Reply> elements) {
  static Reply read(InputStream in) throws IOException {
    String line = readLine(in);
    char type = line.charAt(0);
    String rest = line.substring(1);
    if (type == '_' || ("$*".indexOf(type) >= 0 && rest.equals("-1"))) {
      return new Reply(type, null, List.of());
    }
    if (type == '$' || type == '=') {
      var text = new String(in.readNBytes(Integer.parseInt(rest)), ISO_8859_1);
      if (!readLine(in).isEmpty()) {
        throw new IOException("a bulk reply is longer than announced");
      }
      return new Reply(type, text, List.of());
    }
    var elements = new ArrayList<Reply>();
    if ("*~>%".indexOf(type) >= 0) {
      for (int i = Integer.parseInt(rest) * (type == '%' ? 2 : 1); i > 0; i--) {
        elements.add(read(in));
      }
    }
    return new Reply(type, rest, elements);
  }

  public long number() {
    return Long.parseLong(requireNonNull(text));
  }

  public Reply get(int index) {
    return elements.get(index);
  }

  public List<@Nullable String> texts() {
    requireAggregate();
    var texts = new ArrayList<@Nullable String>();
    elements.forEach(element -> texts.add(element.text));
    return texts;
  }

  /** The values of a map, or of an array of names and values in turn. */
  public Map<String, Reply> fields() {
    requireAggregate();
    var fields = new LinkedHashMap<String, Reply>();
    for (int i = 0; i < elements.size(); i += 2) {
      fields.put(requireNonNull(get(i).text), get(i + 1));
    }
    return fields;
  }

  /** The reply's bytes. */
  public String wire() {
    if (text == null) {
      return type == '_' ? "_\r\n" : type + "-1\r\n";
    }
    String length = type == '$' || type == '=' ? text.length() + "\r\n" : "";
    return type
        + length
        + text
        + "\r\n"
        + elements.stream().map(Reply::wire).collect(Collectors.joining());
  }

  /** A short form for assertions: {@code +OK}, {@code :1}, {@code nil}, {@code [a, b]}. */
  @Override
  public String toString() {
    if (text == null) {
      return "nil";
    }
    return switch (type) {
      case '$', '=' -> text;
      case '*', '~', '>', '%' -> elements.toString();
      default -> type + text;
    };
  }

  /** An error or a nil that passed for an empty list would satisfy most assertions about lists. */
  private void requireAggregate() {
    if (text == null || "*~>%".indexOf(type) < 0) {
      throw new AssertionError("expected an aggregate, but the reply is " + this);
    }
  }

  private static String readLine(InputStream in) throws IOException {
    var line = new StringBuilder();
    for (int next; (next = in.read()) != '\n'; line.append((char) next)) {
      if (next < 0) {
        throw new EOFException("the server closed the connection");
      }
    }
    return line.substring(0, line.length() - 1);
  }
}
