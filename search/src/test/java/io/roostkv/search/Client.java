package io.roostkv.search;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.testing.Reply;
import io.roostkv.testing.RespSocket;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A connection whose requests and replies are lines. Backticks quote a word that has spaces. */
final class Client implements AutoCloseable {
  private static final Pattern WORD = Pattern.compile("`([^`]*)`|\\S+");

  final RespSocket socket;

  Client(int port) {
    socket = new RespSocket(port);
  }

  static List<String> words(String line) {
    return WORD.matcher(line)
        .results()
        .map(it -> requireNonNullElse(it.group(1), it.group()))
        .toList();
  }

  static String blob(float... vector) {
    ByteBuffer bytes = ByteBuffer.allocate(Float.BYTES * vector.length);
    bytes.order(ByteOrder.LITTLE_ENDIAN).asFloatBuffer().put(vector);
    return new String(bytes.array(), ISO_8859_1);
  }

  /** Sends a line, in which each {@code ?} stands for one of {@code values}. */
  Reply call(String line, String... values) {
    Iterator<String> next = List.of(values).iterator();
    return socket.call(
        words(line).stream()
            .map(word -> word.equals("?") ? next.next() : word)
            .toArray(String[]::new));
  }

  String ask(String line, String... values) {
    return show(call(line, values));
  }

  /** Sends lines, none of which may fail. */
  void run(String... lines) {
    for (String line : lines) {
      assertThat(ask(line)).as(line).doesNotStartWith("(error)");
    }
  }

  /**
   * The keys that match a query of dialect 2, sorted, after checking that the total counts them.
   */
  List<String> keys(String index, String query, String... more) {
    Reply reply =
        call(
            "FT.SEARCH "
                + index
                + " ? NOCONTENT LIMIT 0 100000 DIALECT 2"
                + " ?".repeat(more.length),
            Stream.concat(Stream.of(query), Stream.of(more)).toArray(String[]::new));
    assertThat(reply.type()).as("%s: %s", query, reply.text()).isEqualTo('*');
    List<String> keys = reply.elements().stream().skip(1).map(Client::show).sorted().toList();
    assertThat(reply.get(0).number()).as(query).isEqualTo(keys.size());
    return keys;
  }

  static String show(Reply reply) {
    return switch (reply.type()) {
      case '*', '~' ->
          reply.elements().stream().map(Client::show).collect(Collectors.joining(" ", "[", "]"));
      case '%' ->
          reply.elements().stream().map(Client::show).collect(Collectors.joining(" ", "{", "}"));
      case '-' -> "(error) " + reply.text();
      default -> requireNonNullElse(reply.text(), "nil");
    };
  }

  @Override
  public void close() {
    socket.close();
  }
}
