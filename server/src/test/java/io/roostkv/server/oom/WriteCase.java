package io.roostkv.server.oom;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A line of out-of-pages.cases, which describes its own format, for one kind of value. */
record WriteCase(Kind kind, List<String> preparation, String subject) {
  static final List<WriteCase> ALL = load();

  private static final Pattern PARTS = Pattern.compile("\\( (.*) \\)");
  private static final Pattern RANGE = Pattern.compile("\\{1\\.\\.(\\d+)}");

  boolean changesNoKey() {
    return subject.startsWith("!");
  }

  boolean mayAnswerInPart() {
    return subject.startsWith("~");
  }

  boolean runsOn(Shape shape) {
    return switch (shape) {
      case PAGED -> kind.isHash();
      case SPLITTING -> kind.hasHashTable() && subject.contains("{new2}");
      default -> true;
    };
  }

  boolean hasSecondKey() {
    return subject.contains("{b}") || subject.contains("{dump}");
  }

  /** The command with its first part, with its first two, and so on. The last is the whole. */
  List<String> prefixes() {
    String command = subject.replaceFirst("^[!~]", "");
    Matcher range = RANGE.matcher(command);
    if (range.find()) {
      int last = Integer.parseInt(range.group(1));
      return IntStream.rangeClosed(1, last).mapToObj(n -> range.replaceFirst("" + n)).toList();
    }
    Matcher list = PARTS.matcher(command);
    List<String> parts =
        List.of(list.find() ? list.group(1).split(" \\| ", -1) : new String[] {""});
    return IntStream.rangeClosed(1, parts.size())
        .mapToObj(
            n ->
                list.replaceFirst(String.join(" ", parts.subList(0, n))).replace("{parts}", "" + n))
        .toList();
  }

  @Override
  public String toString() {
    return kind + ": " + subject;
  }

  private static List<WriteCase> load() {
    var cases = new ArrayList<WriteCase>();
    try (InputStream in = WriteCase.class.getResourceAsStream("/out-of-pages.cases")) {
      List<Kind> kinds = List.of();
      for (String line : new String(requireNonNull(in).readAllBytes(), UTF_8).lines().toList()) {
        if (line.startsWith("[")) {
          kinds =
              Stream.of(line.replaceAll("[\\[\\]]", "").split(" ", -1)).map(Kind::valueOf).toList();
        } else if (!line.isEmpty() && !line.startsWith("#")) {
          List<String> commands = List.of(line.split(" ; ", -1));
          int last = commands.size() - 1;
          kinds.forEach(
              kind ->
                  cases.add(new WriteCase(kind, commands.subList(0, last), commands.get(last))));
        }
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return cases;
  }
}
