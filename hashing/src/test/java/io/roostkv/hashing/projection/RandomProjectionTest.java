package io.roostkv.hashing.projection;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RandomProjectionTest {
  /** Sparse and flat vectors are the hard cases for matrices that are not wholly random. */
  @ParameterizedTest
  @CsvSource({"1, 64, 0.4", "2, 64, 0.4", "300, 64, 0.4", "300, 200, 0.25", "300, 16, 0.9"})
  void distortsALengthNoMoreOftenThanTheLemmaAllows(int ones, int dimensions, double epsilon) {
    float[] vector = new float[300];
    Arrays.fill(vector, 0, ones, 1);
    double[] ratios =
        new SplittableRandom(1)
            .longs(2000)
            .mapToDouble(
                seed ->
                    squaredLength(new RandomProjection(300, dimensions, seed).apply(vector)) / ones)
            .toArray();

    double bound =
        2 * Math.exp(-dimensions * (Math.pow(epsilon, 2) / 4 - Math.pow(epsilon, 3) / 6));
    long distorted = Arrays.stream(ratios).filter(ratio -> Math.abs(ratio - 1) > epsilon).count();
    assertThat((double) distorted / ratios.length).isLessThan(bound);
    assertThat(Arrays.stream(ratios).average().orElseThrow()).isCloseTo(1, within(0.03));
    // Independent signs give exactly this variance.
    double variance = 2.0 / dimensions * (1 - 1.0 / ones);
    assertThat(Arrays.stream(ratios).map(ratio -> Math.pow(ratio - 1, 2)).average().orElseThrow())
        .isCloseTo(variance, within(0.15 * variance + 1e-9));
  }

  @Test
  void keepsEveryDistanceWithTheDimensionsThatItRecommends() {
    int dimensions = RandomProjection.dimensionsFor(100, 0.3, 0.01);
    assertThat(dimensions).isEqualTo(767);
    var random = new SplittableRandom(2);
    var projection = new RandomProjection(2000, dimensions, random.nextLong());
    float[][] points = new float[100][2000];
    for (float[] point : points) {
      random.ints(1 + random.nextInt(500), 0, 2000).forEach(i -> point[i] = random.nextFloat());
    }
    List<float[]> images = Stream.of(points).map(projection::apply).toList();
    for (int i = 0; i < points.length; i++) {
      for (int j = 0; j < i; j++) {
        assertThat(
                squaredDistance(images.get(i), images.get(j))
                    / squaredDistance(points[i], points[j]))
            .isBetween(0.7, 1.3);
      }
    }
  }

  /** Stored vectors depend on this matrix, so it may never change. */
  @Test
  void takesItsSignsFromSplitMix64() {
    var signs = new SplittableRandom(7);
    long[] words = LongStream.generate(signs::nextLong).limit(8).toArray();
    for (int column = 0; column < 100; column++) {
      float[] axis = new float[100];
      axis[column] = 2;
      float[] image = new RandomProjection(100, 4, 7).apply(axis);
      for (int row = 0; row < 4; row++) {
        assertThat(image[row])
            .isEqualTo((words[column / 64 * 4 + row] >>> column & 1) == 0 ? 1 : -1);
      }
    }
  }

  @Test
  void refusesWhatItCannotProject() {
    assertThatThrownBy(() -> new RandomProjection(3, 2, 1).apply(new float[4]))
        .hasMessage("the vector has 4 dimensions instead of 3");
    assertThatThrownBy(() -> new RandomProjection(3, 0, 1))
        .isInstanceOf(IllegalArgumentException.class);
    assertThatThrownBy(() -> RandomProjection.dimensionsFor(10, 1.5, 0.1))
        .isInstanceOf(IllegalArgumentException.class);
    assertThatThrownBy(() -> RandomProjection.dimensionsFor(10, 1e-5, 0.1))
        .hasMessage("so small an error needs too many dimensions");
  }

  private static double squaredLength(float[] vector) {
    return squaredDistance(vector, new float[vector.length]);
  }

  private static double squaredDistance(float[] first, float[] second) {
    double sum = 0;
    for (int i = 0; i < first.length; i++) {
      sum += (double) (first[i] - second[i]) * (first[i] - second[i]);
    }
    return sum;
  }
}
