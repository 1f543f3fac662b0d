package io.roostkv.cluster.cli;

import static java.util.Objects.requireNonNull;

import io.roostkv.client.cli.SecurityOptions;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.cluster.transfer.Text;
import java.io.IOException;
import java.io.InputStream;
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
  abstract int run(Connections nodes, PrintWriter out) throws IOException;

  @Override
  public final Integer call() {
    try (var nodes = new Connections(security)) {
      return run(nodes, requireNonNull(spec).commandLine().getOut());
    } catch (IOException | OutOfMemoryError e) {
      throw new RefusedException(Text.ofFailure(e));
    }
  }

  final InputStream input() {
    return ((ClusterMain) requireNonNull(spec).root().userObject()).in;
  }

  /** Whether a person types the input. The launcher tells, since Java cannot. */
  final boolean isAtTerminal() {
    return input() == System.in && System.getProperty("roost.terminals", "").contains("0");
  }
}
