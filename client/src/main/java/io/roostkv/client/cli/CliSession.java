package io.roostkv.client.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.HashingStats;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Sends commands and prints their replies. It remembers the database, password and protocol, so
 * that after a disconnect it can reconnect in the same state for the next command. Strings here
 * hold raw bytes, one per character (ISO-8859-1).
 */
final class CliSession implements AutoCloseable {
  private static final Pattern PLAIN_TEXT = Pattern.compile("(?s)(info|client (list|info))( .*)?");

  private final boolean raw;
  private final OutputStream out = new FileOutputStream(FileDescriptor.out);
  private Endpoint endpoint;
  private boolean resp3;
  private @Nullable Connection connection;
  private boolean inTransaction;
  private boolean hadError;

  CliSession(Endpoint endpoint, boolean resp3, boolean raw) {
    this.endpoint = endpoint;
    this.resp3 = resp3;
    this.raw = raw;
  }

  String prompt() {
    return connection == null
        ? "not connected> "
        : endpoint
            + (endpoint.database() == 0 ? "" : "[" + endpoint.database() + "]")
            + (inTransaction ? "(TX)" : "")
            + "> ";
  }

  boolean hadError() {
    return hadError;
  }

  Connection connection() {
    if (connection == null) {
      connection = Connection.open(endpoint);
      if (resp3) {
        connection.call("HELLO", 3).orThrow();
      }
    }
    return connection;
  }

  void runLine(String line) {
    Optional<List<String>> words = Quoting.split(line);
    if (words.isEmpty()) {
      hadError = true;
      print("Invalid argument(s)");
    } else if (!words.get().isEmpty()) {
      run(words.get());
    }
  }

  void run(List<String> words) {
    String name = words.get(0).toLowerCase(Locale.ROOT);
    Object[] command = words.stream().map(word -> word.getBytes(ISO_8859_1)).toArray();
    try {
      if (name.equals("stats") && words.size() == 1) {
        print(
            HashingStats.parse(connection().call("INFO", "hashing").orThrow())
                .map(StatsChart::of)
                .orElse("Only a Roost has hashing statistics."));
      } else if (name.matches("[ps]?subscribe|monitor")) {
        connection().listen(reply -> print(reply, false), command);
      } else {
        Reply reply = connection().call(command);
        print(
            reply, PLAIN_TEXT.matcher(String.join(" ", words).toLowerCase(Locale.ROOT)).matches());
        trackConnectionState(name, words, reply);
      }
    } catch (RoostException.NoReply e) {
      close();
      throw e;
    }
  }

  void scan(String pattern, int count) {
    String cursor = "0";
    do {
      List<Reply> reply =
          connection()
              .call("SCAN", cursor, "MATCH", pattern.getBytes(ISO_8859_1), "COUNT", count)
              .orThrow()
              .elements();
      cursor = reply.get(0).text();
      reply.get(1).elements().forEach(key -> print(key, false));
    } while (!cursor.equals("0"));
  }

  void print(String text) {
    try {
      out.write((text + "\n").getBytes(ISO_8859_1));
    } catch (IOException e) {
      throw new UncheckedIOException("cannot print: " + e.getMessage(), e);
    }
  }

  @Override
  public void close() {
    if (connection != null) {
      connection.close();
    }
    connection = null;
    inTransaction = false;
  }

  private void print(Reply reply, boolean plain) {
    hadError |= reply.kind() == Reply.Kind.ERROR;
    String text = raw || plain ? ReplyFormatter.raw(reply) : ReplyFormatter.formatted(reply);
    print(plain && text.endsWith("\n") ? text.substring(0, text.length() - 1) : text);
  }

  private void trackConnectionState(String name, List<String> words, Reply reply) {
    inTransaction &= !name.matches("exec|discard|reset");
    if (reply.kind() == Reply.Kind.ERROR || inTransaction) {
      return;
    }
    switch (name) {
      case "multi" -> inTransaction = true;
      case "select" -> endpoint = endpoint.withDatabase(Integer.parseInt(words.get(1)));
      case "auth" ->
          endpoint =
              endpoint.withUser(
                  words.size() > 2 ? words.get(1) : "",
                  new String(words.get(words.size() - 1).getBytes(ISO_8859_1), UTF_8));
      case "hello" -> resp3 = reply.kind() == Reply.Kind.MAP;
      case "reset" -> {
        endpoint = endpoint.withDatabase(0);
        resp3 = false;
      }
      default -> {}
    }
  }
}
