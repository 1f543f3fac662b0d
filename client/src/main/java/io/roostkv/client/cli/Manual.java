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
final class Manual {
  private record Page(List<String> arguments, String summary) {}

  private final SortedMap<String, Page> pages = new TreeMap<>();

  /** A server without COMMAND DOCS gets only the shell's own commands. */
  Manual(Reply docs) {
    if (docs.isAggregate()) {
      add(docs);
    }
    pages.put("STATS", new Page(List.of(), "Draws a Roost's probe lengths and shard balance."));
    pages.put("HELP", new Page(List.of("[command]"), "Describes a command, or lists them all."));
  }

  /** The words that can follow those typed. */
  List<String> completions(List<String> typed) {
    String start =
        typed.stream()
            .map(word -> word.toUpperCase(Locale.ROOT) + " ")
            .collect(Collectors.joining())
            .replaceFirst("^HELP ", "");
    return pages.keySet().stream()
        .filter(name -> name.startsWith(start))
        .map(name -> name.substring(start.length()).split(" ", 2)[0])
        .distinct()
        .toList();
  }

  /** The arguments that are still to come. */
  String hint(List<String> typed) {
    for (int words = Math.min(2, typed.size()); words > 0; words--) {
      Page page = pages.get(String.join(" ", typed.subList(0, words)).toUpperCase(Locale.ROOT));
      if (page != null) {
        long required =
            page.arguments.stream().takeWhile(argument -> !argument.startsWith("[")).count();
        return page.arguments.stream()
            .skip(Math.min(required, typed.size() - words))
            .collect(Collectors.joining(" "));
      }
    }
    return "";
  }

  String help(String topic) {
    if (topic.isEmpty()) {
      return "Type help and a command's name, Tab to complete, or quit. The commands:\n"
          + String.join(" ", completions(List.of()));
    }
    String name = topic.toUpperCase(Locale.ROOT);
    return pages.subMap(name, name + "!").entrySet().stream()
        .map(
            page ->
                page.getKey()
                    + " "
                    + String.join(" ", page.getValue().arguments)
                    + "\n    "
                    + page.getValue().summary)
        .reduce((a, b) -> a + "\n" + b)
        .orElse("There is no such command.");
  }

  private void add(Reply docs) {
    docs.fields()
        .forEach(
            (name, doc) -> {
              Map<String, Reply> fields = doc.fields();
              pages.put(
                  name.toUpperCase(Locale.ROOT).replace('|', ' '),
                  new Page(arguments(fields), text(fields, "summary")));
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
