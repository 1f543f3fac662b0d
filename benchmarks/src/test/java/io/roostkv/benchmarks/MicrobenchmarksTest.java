package io.roostkv.benchmarks;

import static org.assertj.core.api.Assertions.assertThat;

import io.roostkv.hashing.family.HashFamilies;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.options.CommandLineOptions;

class MicrobenchmarksTest {
  @ParameterizedTest
  @MethodSource("io.roostkv.benchmarks.KeyMap#names")
  void hitsHitAndMissesMiss(String table) {
    var benchmark = new TableBenchmark();
    benchmark.table = table;
    benchmark.keys = 500;
    benchmark.fill();
    assertThat(Stream.generate(benchmark::hit).limit(20_000).distinct())
        .hasSize(500)
        .allMatch(value -> value >= 1 && value <= 500);
    assertThat(Stream.generate(benchmark::miss).limit(20_000)).containsOnly(0);
    benchmark.close();
  }

  @Test
  void everyFamilyIsRunUnlessSomeAreNamed() throws Exception {
    String briefly = "Family -f 0 -wi 0 -i 1 -r 1ms -v SILENT -p keyBytes=16";
    assertThat(families(briefly))
        .containsExactlyInAnyOrderElementsOf(HashFamilies.BUILT_IN.names());
    assertThat(families(briefly + " -p family=xxh3")).containsExactly("xxh3");
  }

  private static Stream<String> families(String arguments) throws Exception {
    var options = Microbenchmarks.withEveryName(new CommandLineOptions(arguments.split(" ", -1)));
    return new Runner(options).run().stream().map(result -> result.getParams().getParam("family"));
  }
}
