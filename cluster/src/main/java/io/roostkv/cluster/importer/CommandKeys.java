package io.roostkv.cluster.importer;

import static java.util.Objects.requireNonNull;

import io.roostkv.client.Reply;
import io.roostkv.cluster.transfer.Primaries;
import io.roostkv.cluster.transfer.Text;
import io.roostkv.server.resp.Request;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Tells which keys a command changes, by the target's own description of its commands. */
final class CommandKeys {
  // Positions in COMMAND's description of a command.
  private static final int KEY_SPECS = 8;
  private static final int SUBCOMMANDS = 9;

  /**
   * The keys that a command changes.
   *
   * @param isSelfContained whether it has one key, and so depends on no other
   */
  record Written(List<byte[]> keys, boolean isSelfContained) {}

  /**
   * Keys at fixed positions.
   *
   * @param last is relative to {@code first}, or if it is negative to the command's end
   */
  private record Range(int first, int last, int step) {
    Stream<byte[]> keysIn(Request request) {
      int end = Math.min(request.size(), last < 0 ? request.size() + last + 1 : first + last + 1);
      return IntStream.iterate(first, i -> i < end, i -> i + step).mapToObj(request::copy);
    }
  }

  /** {@code written} lacks the keys whose positions depend on other arguments, if there are any. */
  private record Description(List<Range> written, boolean hasMovableKeys, int specs) {}

  private final Primaries target;
  private final Map<String, Description> byName = new HashMap<>();

  CommandKeys(Primaries target) {
    this.target = target;
    target.ask(0, "COMMAND").elements().forEach(this::add);
  }

  /** A word as a name: short, printable and in lower case. */
  static String nameAt(Request request, int index) {
    return index < request.size()
        ? Text.printable(request.excerpt(index, 32)).toLowerCase(Locale.ROOT)
        : "";
  }

  /** Has no keys if the target lacks the command. */
  Written writtenBy(Request request) {
    String name = nameAt(request, 0);
    Description command = byName.get(name);
    if (command != null && command.specs == 0) {
      command = byName.get(name + "|" + nameAt(request, 1));
    }
    if (command == null) {
      return new Written(List.of(), false);
    } else if (command.hasMovableKeys) {
      return new Written(askForKeys(request), false);
    }
    List<byte[]> keys = command.written.stream().flatMap(range -> range.keysIn(request)).toList();
    return new Written(keys, command.specs == 1 && keys.size() == 1);
  }

  private List<byte[]> askForKeys(Request request) {
    var words = new ArrayList<Object>(List.of("COMMAND", "GETKEYSANDFLAGS"));
    IntStream.range(0, request.size()).forEach(i -> words.add(request.copy(i)));
    return target.ask(0, words.toArray()).elements().stream()
        .map(Reply::elements)
        .filter(keyAndFlags -> !isReadOnly(keyAndFlags.get(1)))
        .map(keyAndFlags -> keyAndFlags.get(0).bytes())
        .toList();
  }

  private void add(Reply command) {
    List<Reply> parts = command.elements();
    List<Reply> specs = parts.get(KEY_SPECS).elements();
    List<Optional<Range>> written =
        specs.stream()
            .filter(spec -> !isReadOnly(field(spec, "flags")))
            .map(CommandKeys::rangeOf)
            .toList();
    byName.put(
        parts.get(0).text().toLowerCase(Locale.ROOT),
        new Description(
            written.stream().flatMap(Optional::stream).toList(),
            written.contains(Optional.empty()),
            specs.size()));
    parts.get(SUBCOMMANDS).elements().forEach(this::add);
  }

  private static Optional<Range> rangeOf(Reply spec) {
    Reply begin = field(spec, "begin_search");
    Reply find = field(spec, "find_keys");
    return field(begin, "type").text().equals("index") && field(find, "type").text().equals("range")
        ? Optional.of(
            new Range(
                number(begin, "index"),
                number(find, "lastkey"),
                Math.max(1, number(find, "keystep"))))
        : Optional.empty();
  }

  private static boolean isReadOnly(Reply flags) {
    return flags.elements().stream().anyMatch(flag -> flag.text().equals("RO"));
  }

  private static int number(Reply step, String name) {
    return (int) field(field(step, "spec"), name).integer();
  }

  private static Reply field(Reply map, String name) {
    return requireNonNull(map.fields().get(name), name);
  }
}
