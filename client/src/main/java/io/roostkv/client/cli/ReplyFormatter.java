package io.roostkv.client.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.client.Reply;
import io.roostkv.common.Quoting;
import java.util.List;
import java.util.Locale;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Formats replies as redis-cli does. The strings hold raw bytes, one per character. */
final class ReplyFormatter {
  private ReplyFormatter() {}

  /** For programs: values as they are, one to a line. */
  static String raw(Reply reply) {
    return switch (reply.kind()) {
      case ERROR -> bytes(reply) + "\n";
      case BOOLEAN -> booleanText(reply);
      case MAP ->
          IntStream.range(0, reply.elements().size() / 2)
              .mapToObj(
                  i ->
                      raw(reply.elements().get(2 * i)) + " " + raw(reply.elements().get(2 * i + 1)))
              .collect(Collectors.joining("\n"));
      case ARRAY, SET, PUSH ->
          reply.elements().stream().map(ReplyFormatter::raw).collect(Collectors.joining("\n"));
      default -> bytes(reply);
    };
  }

  /** For people: typed, quoted and numbered. */
  static String formatted(Reply reply) {
    return switch (reply.kind()) {
      case STATUS, VERBATIM -> bytes(reply);
      case ERROR -> "(error) " + bytes(reply);
      case INTEGER -> "(integer) " + bytes(reply);
      case DOUBLE -> "(double) " + bytes(reply);
      case BIG_NUMBER -> "(big number) " + bytes(reply);
      case BOOLEAN -> booleanText(reply);
      case BULK -> Quoting.quote(reply.bytes());
      case NIL -> "(nil)";
      case ARRAY, PUSH -> numbered(reply.elements(), 1, ')', "array");
      case SET -> numbered(reply.elements(), 1, '~', "set");
      case MAP -> numbered(reply.elements(), 2, '#', "hash");
    };
  }

  private static String numbered(List<Reply> elements, int perItem, char mark, String kind) {
    int items = elements.size() / perItem;
    int width = Integer.toString(items).length();
    var lines = new StringJoiner("\n").setEmptyValue("(empty " + kind + ")");
    for (int i = 0; i < items; i++) {
      String item =
          elements.subList(i * perItem, (i + 1) * perItem).stream()
              .map(ReplyFormatter::formatted)
              .collect(Collectors.joining(" => "));
      lines.add(
          String.format(Locale.ROOT, "%" + width + "d%c ", i + 1, mark)
              + item.replace("\n", "\n" + " ".repeat(width + 2)));
    }
    return lines.toString();
  }

  private static String booleanText(Reply reply) {
    return reply.text().equals("t") ? "(true)" : "(false)";
  }

  private static String bytes(Reply reply) {
    return new String(reply.bytes(), ISO_8859_1);
  }
}
