package io.roostkv.loadgen.check;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.client.Connection;
import io.roostkv.client.Endpoint;
import io.roostkv.client.Reply;
import io.roostkv.server.RoostServer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** The Roost that is asked what it supports, so that no second list of that has to be kept. */
final class EmbeddedRoost implements AutoCloseable {
  private static final Pattern NOT_IN_A_KEYWORD = Pattern.compile("[^\\w-]+");
  private static final String NO_SUCH_OPTION = "NO-SUCH-OPTION";
  private static final Set<String> TRIED = Set.of("@read", "@write");
  private static final Set<String> NEVER_TRIED = Set.of("@dangerous", "@admin", "@scripting");

  // It holds a sample of the user's data, which others on this machine must not be able to read.
  private final RoostServer server =
      RoostServer.builder()
          .set("metrics-port", "off")
          .set("threads", "1")
          .set("requirepass", UUID.randomUUID().toString())
          .daemon()
          .start();
  private final Connection connection = Connection.open(Endpoint.parse(server.uri().toString()));
  private final CommandDocs docs = new CommandDocs(call("COMMAND", "DOCS").fields());
  private final Map<String, Set<String>> keywords = new HashMap<>();

  Reply call(Object... command) {
    return connection.call(command);
  }

  CommandDocs docs() {
    return docs;
  }

  /** Whether it has a command. For one that parses its own subcommands, those are its options. */
  boolean has(String command) {
    String[] names = command.split("\\|", 2);
    return docs.has(command)
        || (names.length == 2
            && !docs.hasSubcommands(names[0])
            && declares(names[0], names[1].toUpperCase(Locale.ROOT)));
  }

  boolean declares(String command, String option) {
    return keywords
        .computeIfAbsent(
            command,
            name ->
                docs.argumentsOf(name).stream()
                    .flatMap(Argument::flatten)
                    .flatMap(
                        each -> NOT_IN_A_KEYWORD.splitAsStream(each.token() + " " + each.name()))
                    .collect(Collectors.toSet()))
        .contains(option);
  }

  /**
   * Whether a trial shows that a command knows an option which it does not declare. Success alone
   * would not show that, because some commands ignore their options for a missing key. So the same
   * request must also fail with nonsense in the option's place.
   */
  boolean takesInTrial(String command, List<String> words, int option) {
    if (!isSafeToTry(command)) {
      return false;
    }
    var control = new ArrayList<>(words);
    control.set(option, NO_SUCH_OPTION);
    return Source.isError(attempt(control)) && !Source.isError(attempt(words));
  }

  /** Only commands on data are. Those that reach files or other servers are all dangerous. */
  private boolean isSafeToTry(String command) {
    Reply info = call("COMMAND", "INFO", command).elements().get(0);
    List<String> categories =
        info.isNil()
            ? List.of()
            : info.elements().get(6).elements().stream().map(Reply::text).toList();
    return !Collections.disjoint(categories, TRIED)
        && Collections.disjoint(categories, NEVER_TRIED);
  }

  /** Runs a request in a transaction, where no command blocks, and removes what it has made. */
  private Reply attempt(List<String> words) {
    List<byte[]> request = words.stream().map(word -> word.getBytes(ISO_8859_1)).toList();
    Reply results =
        connection
            .pipeline(List.of(List.of("MULTI"), request, List.of("EXEC"), List.of("FLUSHALL")))
            .get(2);
    return results.isAggregate() ? results.elements().get(0) : results;
  }

  @Override
  public void close() {
    try (server) {
      connection.close();
    }
  }
}
