package io.roostkv.server.config;

import java.util.EnumSet;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The letters of {@code notify-keyspace-events}: the classes of events, and the two kinds of
 * channel.
 */
public enum EventClass {
  GENERIC('g'),
  STRING('$'),
  LIST('l'),
  SET('s'),
  HASH('h'),
  SORTED_SET('z'),
  EXPIRED('x'),
  EVICTED('e'),
  STREAM('t'),
  MODULE('d'),
  ARRAY('a'),
  NEW('n'),
  KEYSPACE_CHANNELS('K'),
  KEYEVENT_CHANNELS('E'),
  MISS('m');

  private static final Set<EventClass> ALL = EnumSet.range(GENERIC, ARRAY);

  private final char letter;

  EventClass(char letter) {
    this.letter = letter;
  }

  public static Set<EventClass> parse(String letters) {
    Set<EventClass> classes = EnumSet.noneOf(EventClass.class);
    letters
        .chars()
        .forEach(letter -> classes.addAll(letter == 'A' ? ALL : Set.of(withLetter(letter))));
    return classes;
  }

  /** The same letters in Redis's order, with A for all that it stands for. */
  static String normalize(String letters) {
    return lettersOf(parse(letters)).replace(lettersOf(ALL), "A");
  }

  private static String lettersOf(Set<EventClass> classes) {
    return classes.stream().map(each -> String.valueOf(each.letter)).collect(Collectors.joining());
  }

  private static EventClass withLetter(int letter) {
    String error = "Invalid event class character. Use 'Ag$lshzxeKEtmdn'.";
    return Stream.of(values())
        .filter(each -> each.letter == letter)
        .findFirst()
        .orElseThrow(() -> new IllegalArgumentException(error));
  }
}
