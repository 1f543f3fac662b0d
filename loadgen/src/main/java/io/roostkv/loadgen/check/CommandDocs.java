package io.roostkv.loadgen.check;

import io.roostkv.client.Reply;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** A server's reply to COMMAND DOCS, by names such as {@code get} and {@code client|kill}. */
final class CommandDocs {
  private final Map<String, List<Argument>> arguments = new HashMap<>();
  private final Set<String> containers = new HashSet<>();

  CommandDocs(Map<String, Reply> commands) {
    commands.forEach(this::add);
  }

  boolean has(String command) {
    return arguments.containsKey(command);
  }

  boolean hasSubcommands(String command) {
    return containers.contains(command);
  }

  List<Argument> argumentsOf(String command) {
    return arguments.getOrDefault(command, List.of());
  }

  private void add(String name, Reply docs) {
    String command = name.toLowerCase(Locale.ROOT);
    arguments.put(command, Argument.listIn(docs.fields()));
    Reply subcommands = docs.fields().get("subcommands");
    if (subcommands != null) {
      containers.add(command);
      subcommands.fields().forEach(this::add);
    }
  }
}
