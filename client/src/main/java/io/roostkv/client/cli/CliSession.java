package io.roostkv.client.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.HashingStats;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import io.roostkv.client.cluster.Redirect;
import io.roostkv.client.cluster.SlotMap;
import io.roostkv.common.Quoting;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Sends commands and prints their replies. It remembers the database, password and protocol, so
 * that after a disconnect it can reconnect in the same state for the next command, and can follow a
 * cluster's redirects. Strings here hold raw bytes, one per character (ISO-8859-1).
 */
final class CliSession implements AutoCloseable {
  private static final Pattern PLAIN_TEXT = Pattern.compile("(?s)(info|client (list|info))( .*)?");
  // Nodes that disagree would otherwise send a command back and forth for ever.
  private static final int MAX_REDIRECTS = 16;

  private final boolean raw;
  private final OutputStream out = new FileOutputStream(FileDescriptor.out);
  private Endpoint endpoint;
  private boolean resp3;
  private @Nullable Connection connection;
  private boolean inTransaction;
  // Watched keys and queued commands would be lost in following a redirect.
  private boolean isBoundToNode;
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
      connection = open(endpoint);
    }
    return connection;
  }

  void runLine(String line) {
    Optional<List<String>> words = Quoting.split(line);
    if (words.isEmpty()) {
      hadError = true;
      print("Invalid argument(s)");
    } else if (!words.get().isEmpty()) {
      run(words.get(), /* announcesRedirects= */ true);
    }
  }

  void run(List<String> words) {
    run(words, /* announcesRedirects= */ false);
  }

  /** Lists the server's keys, or those of every primary of its cluster. */
  void scan(String pattern, int count) {
    List<Endpoint> primaries =
        SlotMap.parse(connection().call("CLUSTER", "SLOTS"), endpoint)
            .map(SlotMap::primaries)
            .orElse(List.of());
    if (primaries.isEmpty()) {
      scanNode(pattern, count);
    }
    for (Endpoint primary : primaries) {
      switchTo(primary);
      scanNode(pattern, count);
    }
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
    isBoundToNode = false;
  }

  private Connection open(Endpoint node) {
    Connection opened = Connection.open(node);
    try {
      if (resp3) {
        opened.call("HELLO", 3).orThrow();
      }
    } catch (RoostException e) {
      opened.close();
      throw e;
    }
    return opened;
  }

  /** If the node cannot be reached, the session stays where it is. */
  private void switchTo(Endpoint node) {
    Connection opened = open(node);
    if (connection != null) {
      connection.close();
    }
    connection = opened;
    endpoint = node;
  }

  private void run(List<String> words, boolean announcesRedirects) {
    String name = words.get(0).toLowerCase(Locale.ROOT);
    Object[] command = words.stream().map(word -> word.getBytes(ISO_8859_1)).toArray();
    try {
      if (name.equals("stats") && words.size() == 1) {
        print(
            HashingStats.parse(connection().call("INFO", "hashing").orThrow())
                .map(StatsChart::of)
                .orElse("Only a Roost has hashing statistics."));
        return;
      }
      Reply reply = send(name, command);
      for (int i = 0; i < MAX_REDIRECTS && !isBoundToNode; i++) {
        Redirect redirect = Redirect.of(reply, endpoint);
        if (redirect == null) {
          break;
        }
        follow(redirect, announcesRedirects);
        reply = send(name, command);
      }
      print(reply, PLAIN_TEXT.matcher(String.join(" ", words).toLowerCase(Locale.ROOT)).matches());
      trackConnectionState(name, words, reply);
    } catch (RoostException.NoReply e) {
      close();
      throw e;
    }
  }

  /** A command whose replies never end prints them itself, and returns only a refusal. */
  private Reply send(String name, Object[] command) {
    if (!name.matches("[ps]?subscribe|monitor")) {
      return connection().call(command);
    }
    var first = new CompletableFuture<Reply>();
    connection()
        .listen(
            reply -> {
              if (!first.complete(reply) || reply.kind() != Reply.Kind.ERROR) {
                print(reply, false);
              }
            },
            command);
    return first.join();
  }

  private void follow(Redirect redirect, boolean announces) {
    if (announces) {
      print("-> Redirected to slot [" + redirect.slot() + "] located at " + redirect.target());
    }
    switchTo(redirect.target());
    if (redirect.isAsk()) {
      connection().call("ASKING").orThrow();
    }
    if (inTransaction) {
      connection().call("MULTI").orThrow();
    }
  }

  private void scanNode(String pattern, int count) {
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

  private void print(Reply reply, boolean plain) {
    hadError |= reply.kind() == Reply.Kind.ERROR;
    String text = raw || plain ? ReplyFormatter.raw(reply) : ReplyFormatter.formatted(reply);
    print(plain && text.endsWith("\n") ? text.substring(0, text.length() - 1) : text);
  }

  private void trackConnectionState(String name, List<String> words, Reply reply) {
    if (name.equals("reset") || name.matches(inTransaction ? "exec|discard" : "unwatch")) {
      inTransaction = false;
      isBoundToNode = false;
    }
    isBoundToNode |= inTransaction;
    if (reply.kind() == Reply.Kind.ERROR || inTransaction) {
      return;
    }
    switch (name) {
      case "multi" -> inTransaction = true;
      case "watch" -> isBoundToNode = true;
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
