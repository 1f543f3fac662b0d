package io.roostkv.client.cli;

import io.roostkv.client.Reply;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What the server's COMMAND DOCS says, for completion, hints and help. */
final class CommandDocs {
  private static final String SHELL_GROUP = "shell";

  private record CommandDoc(List<String> arguments, String summary, String group) {}

  private final SortedMap<String, CommandDoc> commands = new TreeMap<>();

  /** A server without COMMAND DOCS gets only the shell's own commands. */
  CommandDocs(Reply docs) {
    if (docs.isAggregate()) {
      add(docs);
    }
    commands.put(
        "STATS",
        new CommandDoc(List.of(), "Draws a Roost's probe lengths and shard balance.", SHELL_GROUP));
    commands.put("CLEAR", new CommandDoc(List.of(), "Clears the screen.", SHELL_GROUP));
    commands.put(
        "HELP",
        new CommandDoc(
            List.of("[command|@group]"),
            "Describes a command or a group, or lists them all.",
            SHELL_GROUP));
  }

  /** The words that can follow those typed. */
  List<String> completions(List<String> typed) {
    String start =
        typed.stream()
            .map(word -> word.toUpperCase(Locale.ROOT) + " ")
            .collect(Collectors.joining())
            .replaceFirst("^HELP ", "");
    return Stream.concat(
            commands.keySet().stream(),
            typed.size() == 1 && start.isEmpty() ? groups() : Stream.empty())
        .filter(name -> name.startsWith(start))
        .map(name -> name.substring(start.length()).split(" ", 2)[0])
        .distinct()
        .toList();
  }

  /** The syntax of the arguments that have not been typed yet. */
  String hint(List<String> typed) {
    for (int words = Math.min(2, typed.size()); words > 0; words--) {
      CommandDoc command =
          commands.get(String.join(" ", typed.subList(0, words)).toUpperCase(Locale.ROOT));
      if (command != null) {
        long required =
            command.arguments.stream().takeWhile(argument -> !argument.startsWith("[")).count();
        return command.arguments.stream()
            .skip(Math.min(required, typed.size() - words))
            .collect(Collectors.joining(" "));
      }
    }
    return "";
  }

  String help(String topic) {
    if (topic.isEmpty()) {
      return "Type help and a command or a group, Tab to complete, or quit. The groups:\n"
          + groups().collect(Collectors.joining(" "))
          + "\nThe commands:\n"
          + String.join(" ", completions(List.of()));
    }
    String name = topic.toUpperCase(Locale.ROOT);
    String group = topic.toLowerCase(Locale.ROOT).replace('_', '-');
    return (topic.startsWith("@")
            ? commands.entrySet().stream()
                .filter(command -> group.equals("@" + command.getValue().group))
            : commands.subMap(name, name + "!").entrySet().stream())
        .map(
            command ->
                command.getKey()
                    + " "
                    + String.join(" ", command.getValue().arguments)
                    + "\n    "
                    + command.getValue().summary)
        .reduce((a, b) -> a + "\n" + b)
        .orElse(
            topic.startsWith("@")
                ? "The groups are " + groups().collect(Collectors.joining(" "))
                : "There is no such command.");
  }

  private Stream<String> groups() {
    return commands.values().stream().map(doc -> "@" + doc.group).distinct().sorted();
  }

  private void add(Reply docs) {
    docs.fields()
        .forEach(
            (name, doc) -> {
              Map<String, Reply> fields = doc.fields();
              commands.put(
                  name.toUpperCase(Locale.ROOT).replace('|', ' '),
                  new CommandDoc(
                      arguments(fields), text(fields, "summary"), text(fields, "group")));
              Optional.ofNullable(fields.get("subcommands")).ifPresent(this::add);
            });
  }

  private static List<String> arguments(Map<String, Reply> parent) {
    return Stream.ofNullable(parent.get("arguments"))
        .flatMap(all -> all.elements().stream())
        .map(each -> argument(each.fields()))
        .toList();
  }

  private static String argument(Map<String, Reply> fields) {
    String body =
        switch (text(fields, "type")) {
          case "oneof" -> String.join("|", arguments(fields));
          case "block" -> String.join(" ", arguments(fields));
          case "pure-token" -> "";
          default -> text(fields, "name");
        };
    String shown =
        (text(fields, "token") + " " + body).strip()
            + (text(fields, "flags").contains("multiple") ? " ..." : "");
    return text(fields, "flags").contains("optional") ? "[" + shown + "]" : shown;
  }

  private static String text(Map<String, Reply> fields, String name) {
    return Objects.toString(fields.get(name), "");
  }
}
