package io.roostkv.cluster.cli;

import static java.util.Objects.requireNonNull;

import io.roostkv.client.cli.SecurityOptions;
import java.io.PrintWriter;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Mixin;

/** What all subcommands share: the options for connecting, and the connections. */
abstract class Subcommand implements Callable<Integer> {
  @Mixin private SecurityOptions security = new SecurityOptions();
  @CommandLine.Spec private CommandLine.Model.@Nullable CommandSpec spec;

  /** Returns the exit status. */
  abstract int run(Connections nodes, PrintWriter out);

  @Override
  public final Integer call() {
    try (var nodes = new Connections(security)) {
      return run(nodes, requireNonNull(spec).commandLine().getOut());
    }
  }
}
