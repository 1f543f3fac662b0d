package io.roostkv.loadgen.check;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Finds the words of a request that are options, by the command's grammar. A key or a value that
 * merely looks like an option is passed over.
 *
 * <p>It reads greedily, as the server does. Neighbouring named arguments may come in any order,
 * although COMMAND DOCS gives them in one.
 */
final class OptionFinder {
  private final List<String> words;
  private final List<Integer> options = new ArrayList<>();
  private int position;
  // The value of the argument just read, if it is a count such as numkeys, and otherwise -1.
  private int announced = -1;

  private OptionFinder(List<String> words, int start) {
    this.words = words;
    position = start;
  }

  /** The positions of the options among {@code words}, whose arguments begin at {@code start}. */
  static List<Integer> find(List<Argument> grammar, List<String> words, int start) {
    var finder = new OptionFinder(words, start);
    finder.readSequence(grammar, Set.of());
    return finder.options;
  }

  /** The {@code outer} keywords are those that can follow the sequence. */
  private void readSequence(List<Argument> sequence, Set<String> outer) {
    int next = 0;
    while (next < sequence.size() && position < words.size()) {
      List<Argument> rest = sequence.subList(next, sequence.size());
      var keywords = new HashSet<>(outer);
      rest.stream().flatMap(Argument::leadingTokens).forEach(keywords::add);
      List<Argument> named = rest.stream().takeWhile(Argument::isNamed).toList();
      if (!named.isEmpty()) {
        readInAnyOrder(named, keywords);
      } else if (!rest.get(0).isOptional() || startsHere(rest.get(0)) || !isAt(keywords)) {
        read(rest.get(0), keywords);
      }
      next += Math.max(1, named.size());
    }
  }

  private void readInAnyOrder(List<Argument> named, Set<String> keywords) {
    int before;
    do {
      before = position;
      named.stream().filter(this::startsHere).findFirst().ifPresent(each -> read(each, keywords));
    } while (position > before);
  }

  private void read(Argument argument, Set<String> keywords) {
    if (!argument.token().isEmpty()) {
      options.add(position++);
    }
    boolean repeats =
        argument.flags().contains("multiple") && !argument.flags().contains("multiple_token");
    int count = repeats ? announced : 1;
    announced = -1;
    for (int done = 0; done != count && position < words.size(); done++) {
      int before = position;
      if (count < 0 && done > 0 && isAt(keywords) && !startsHere(argument)) {
        return;
      }
      readValue(argument, keywords);
      if (position == before) {
        return;
      }
    }
  }

  private void readValue(Argument argument, Set<String> keywords) {
    if (argument.isChoice()) {
      argument.parts().stream()
          .filter(this::startsHere)
          .findFirst()
          .or(() -> argument.parts().stream().filter(part -> !part.isNamed()).findFirst())
          .ifPresent(part -> read(part, keywords));
    } else if (!argument.parts().isEmpty()) {
      readSequence(argument.parts(), keywords);
    } else if (!argument.type().equals("pure-token")) {
      String value = words.get(position++);
      if (argument.name().startsWith("num") && value.matches("\\d{1,9}")) {
        announced = Integer.parseInt(value);
      }
    }
  }

  private boolean startsHere(Argument argument) {
    return position < words.size()
        && argument.leadingTokens().anyMatch(words.get(position)::equalsIgnoreCase);
  }

  private boolean isAt(Set<String> keywords) {
    return keywords.stream().anyMatch(words.get(position)::equalsIgnoreCase);
  }
}
