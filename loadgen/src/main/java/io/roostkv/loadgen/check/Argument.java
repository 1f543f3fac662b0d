package io.roostkv.loadgen.check;

import io.roostkv.client.Reply;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One argument in COMMAND DOCS.
 *
 * @param token the keyword that introduces it, in capitals, or else an empty string
 * @param parts the members of a block, or the alternatives of a choice
 */
record Argument(String name, String type, String token, Set<String> flags, List<Argument> parts) {
  static List<Argument> listIn(Map<String, Reply> fields) {
    return elements(fields, "arguments").map(Reply::fields).map(Argument::of).toList();
  }

  private static Argument of(Map<String, Reply> fields) {
    return new Argument(
        text(fields, "name"),
        text(fields, "type"),
        text(fields, "token").toUpperCase(Locale.ROOT),
        elements(fields, "flags").map(Reply::text).collect(Collectors.toSet()),
        listIn(fields));
  }

  boolean isChoice() {
    return type.equals("oneof");
  }

  boolean isOptional() {
    return flags.contains("optional");
  }

  /** Whether it always starts with a keyword, so that its place does not matter. */
  boolean isNamed() {
    if (!token.isEmpty() || parts.isEmpty()) {
      return !token.isEmpty();
    }
    return isChoice()
        ? parts.stream().allMatch(Argument::isNamed)
        : leadingParts().allMatch(Argument::isNamed);
  }

  /** The keywords that it can start with. */
  Stream<String> leadingTokens() {
    return token.isEmpty()
        ? (isChoice() ? parts.stream() : leadingParts()).flatMap(Argument::leadingTokens)
        : Stream.of(token);
  }

  /** This argument and all those inside it. */
  Stream<Argument> flatten() {
    return Stream.concat(Stream.of(this), parts.stream().flatMap(Argument::flatten));
  }

  private Stream<Argument> leadingParts() {
    return parts.stream().limit(parts.stream().takeWhile(Argument::isOptional).count() + 1);
  }

  private static String text(Map<String, Reply> fields, String name) {
    return Objects.toString(fields.get(name), "");
  }

  private static Stream<Reply> elements(Map<String, Reply> fields, String name) {
    return Stream.ofNullable(fields.get(name)).flatMap(list -> list.elements().stream());
  }
}
