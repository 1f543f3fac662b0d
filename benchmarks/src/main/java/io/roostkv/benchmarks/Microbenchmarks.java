package io.roostkv.benchmarks;

import io.roostkv.hashing.family.HashFamilies;
import java.io.IOException;
import java.util.Map;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.CommandLineOptionException;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.Options;
import org.openjdk.jmh.runner.options.OptionsBuilder;

/** JMH's command line, with the names of families and tables filled in from their registries. */
public final class Microbenchmarks {
  private Microbenchmarks() {}

  public static void main(String[] arguments) throws IOException, RunnerException {
    try {
      var given = new CommandLineOptions(arguments);
      if (given.shouldHelp()) {
        given.showHelp();
      } else {
        new Runner(withEveryName(given)).run();
      }
    } catch (CommandLineOptionException e) {
      System.err.println(e.getMessage());
      System.exit(2);
    }
  }

  static Options withEveryName(Options given) {
    ChainedOptionsBuilder options = new OptionsBuilder().parent(given).shouldFailOnError(true);
    Map.of("family", HashFamilies.BUILT_IN.names(), "table", KeyMap.names())
        .forEach(
            (parameter, names) -> {
              if (!given.getParameter(parameter).hasValue()) {
                options.param(parameter, names.toArray(String[]::new));
              }
            });
    return options.build();
  }
}
