package io.roostkv.loadgen.bench;

import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** The median and the range of repeated measurements. */
public record MedianRange(double median, double min, double max) {
  static MedianRange of(DoubleStream values) {
    double[] sorted = values.sorted().toArray();
    int last = sorted.length - 1;
    return new MedianRange(
        (sorted[last / 2] + sorted[(last + 1) / 2]) / 2, sorted[0], sorted[last]);
  }

  static <T> MedianRange of(List<T> samples, ToDoubleFunction<T> figure) {
    return of(samples.stream().mapToDouble(figure));
  }

  /** The ratios of two servers' figures, round by round. */
  static <T> MedianRange ofRatios(List<T> own, List<T> theirs, ToDoubleFunction<T> figure) {
    return of(
        IntStream.range(0, own.size())
            .mapToDouble(
                i -> figure.applyAsDouble(own.get(i)) / figure.applyAsDouble(theirs.get(i))));
  }
}
