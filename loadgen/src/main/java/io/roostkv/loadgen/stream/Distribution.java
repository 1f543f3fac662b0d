package io.roostkv.loadgen.stream;

import java.util.List;
import java.util.random.RandomGenerator;

/**
 * Whole numbers, such as value sizes: a range is chosen by its weight, and then a number in it
 * uniformly.
 */
public record Distribution(List<Range> ranges) {
  /** The numbers from {@code min} to {@code max}, inclusive. */
  public record Range(long min, long max, double weight) {}

  public static Distribution of(long number) {
    return new Distribution(List.of(new Range(number, number, 1)));
  }

  public long draw(RandomGenerator random) {
    Range chosen = ranges.get(0);
    double before = ranges.size() == 1 ? 0 : random.nextDouble(totalWeight());
    for (int i = 1; i < ranges.size() && (before -= chosen.weight) >= 0; i++) {
      chosen = ranges.get(i);
    }
    return chosen.min == chosen.max ? chosen.min : random.nextLong(chosen.min, chosen.max + 1);
  }

  public boolean contains(long number) {
    for (int i = 0; i < ranges.size(); i++) {
      if (number >= ranges.get(i).min && number <= ranges.get(i).max) {
        return true;
      }
    }
    return false;
  }

  public long max() {
    return ranges.stream().mapToLong(Range::max).max().orElseThrow();
  }

  public long mean() {
    return Math.round(
        ranges.stream()
                .mapToDouble(range -> range.weight * (double) (range.min + range.max) / 2)
                .sum()
            / totalWeight());
  }

  private double totalWeight() {
    double total = 0;
    for (int i = 0; i < ranges.size(); i++) {
      total += ranges.get(i).weight;
    }
    return total;
  }
}
