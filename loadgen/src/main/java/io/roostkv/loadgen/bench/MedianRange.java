package io.roostkv.loadgen.bench;

import java.util.List;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;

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
}
