package io.roostkv.loadgen.check;

import static io.roostkv.loadgen.check.Report.Section.UNCHECKED;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.client.RoostException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The Redis or Valkey that is being checked. */
final class Source implements AutoCloseable {
  private final Endpoint endpoint;
  private final Report report;
  private final Connection connection;

  /**
   * Connects.
   *
   * @throws RoostException if the server cannot be reached or does not let this client in
   */
  Source(Endpoint endpoint, Report report) {
    this.endpoint = endpoint;
    this.report = report;
    connection = Connection.open(endpoint);
    try {
      Reply pong = connection.call("PING");
      if (hasCode(pong, "NOAUTH") || hasCode(pong, "DENIED")) {
        pong.orThrow();
      }
    } catch (RoostException e) {
      connection.close();
      throw e;
    }
  }

  Connection openAnother() {
    return Connection.open(endpoint);
  }

  Reply call(Object... command) {
    return connection.call(command);
  }

  /** Sends one command for each key, which goes last. */
  List<Reply> forEach(List<byte[]> keys, String... command) {
    return connection.pipeline(
        keys.stream()
            .map(key -> Stream.<Object>concat(Stream.of(command), Stream.of(key)).toList())
            .toList());
  }

  /** Sends a command. If it is refused, the report says that {@code subject} was not checked. */
  Optional<Reply> read(String subject, String... command) {
    Reply reply = call((Object[]) command);
    if (isError(reply)) {
      noteRefusal(subject, String.join(" ", command), reply);
      return Optional.empty();
    }
    return Optional.of(reply);
  }

  /** The fields of a section of INFO, or none if it is refused. */
  Map<String, String> info(String subject, String section) {
    var fields = new LinkedHashMap<String, String>();
    read(subject, "INFO", section).stream()
        .flatMap(reply -> reply.text().lines())
        .map(line -> line.split(":", 2))
        .filter(parts -> parts.length == 2)
        .forEach(parts -> fields.put(parts[0], parts[1]));
    return fields;
  }

  void noteRefusal(String subject, String command, Reply error) {
    String reason =
        hasCode(error, "NOPERM")
            ? "is not allowed for this user"
            : isUnknown(error) ? "is missing or renamed there" : "was refused";
    report.add(UNCHECKED, "%s: %s %s.", subject, command, reason);
  }

  /** A number from a field of INFO such as {@code keys=1,expires=0}, or 0 if it is not there. */
  static long figure(String field, String name) {
    Matcher figure = Pattern.compile("(?:^|,)" + name + "=(\\d{1,18})").matcher(field);
    return figure.find() ? Long.parseLong(figure.group(1)) : 0;
  }

  static boolean isError(Reply reply) {
    return reply.kind() == Reply.Kind.ERROR;
  }

  static boolean hasCode(Reply reply, String code) {
    return isError(reply) && reply.toString().startsWith(code + " ");
  }

  /** Whether the server does not know the command or its subcommand. */
  static boolean isUnknown(Reply reply) {
    return isError(reply) && reply.toString().toLowerCase(Locale.ROOT).startsWith("err unknown");
  }

  @Override
  public void close() {
    connection.close();
  }
}
