package io.roostkv.loadgen.stream;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.hashing.Bits;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;

/**
 * Sends the user's own commands, chosen by weight, on the keys of another stream. The placeholders
 * are those of memtier_benchmark and redis-benchmark.
 */
public final class CommandMix implements Requests {
  private static final String KEY = "__key__";
  private static final String DATA = "__data__";
  private static final String RANDOM_NUMBER = "__rand_int__";

  /** A command with placeholders. Its words hold bytes, one to a character. */
  public record Template(List<String> words, double weight) {
    public Template {
      if (words.stream().anyMatch(word -> word.contains(DATA) && !word.equals(DATA))) {
        throw new IllegalArgumentException(DATA + " must be a whole argument");
      }
    }
  }

  private interface Word {
    byte[] fill(byte[] key);
  }

  private final Requests keys;
  private final int numbers;
  private final RandomGenerator random;
  private final List<List<Word>> commands;
  private final Distribution choice;

  /** Random numbers are below {@code numbers}. */
  public CommandMix(List<Template> templates, Requests keys, int numbers, long seed) {
    this.keys = keys;
    this.numbers = numbers;
    random = new SplittableRandom(Bits.mix(~seed));
    commands =
        templates.stream()
            .map(template -> template.words.stream().map(this::compile).toList())
            .toList();
    choice =
        new Distribution(
            IntStream.range(0, templates.size())
                .mapToObj(i -> new Distribution.Range(i, i, templates.get(i).weight))
                .toList());
  }

  @Override
  public boolean next(Request request) {
    if (!keys.next(request)) {
      return false;
    }
    byte[] key = request.copyOfKey();
    List<Word> template = commands.get((int) choice.draw(random));
    var words = new ArrayList<byte[]>(template.size());
    template.forEach(word -> words.add(word.fill(key)));
    request.verbatim(List.of(words), List.of(key));
    return true;
  }

  private Word compile(String word) {
    if (word.equals(DATA)) {
      return key -> Request.VALUE;
    } else if (word.equals(KEY)) {
      return key -> key;
    } else if (word.contains(KEY) || word.contains(RANDOM_NUMBER)) {
      return key ->
          word.replace(RANDOM_NUMBER, Integer.toString(random.nextInt(numbers)))
              .replace(KEY, new String(key, ISO_8859_1))
              .getBytes(ISO_8859_1);
    }
    byte[] fixed = word.getBytes(ISO_8859_1);
    return key -> fixed;
  }
}
