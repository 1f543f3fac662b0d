package io.roostkv.cluster.command;

import static io.roostkv.server.command.Flag.ADMIN;
import static io.roostkv.server.command.Flag.NOSCRIPT;
import static io.roostkv.server.command.Flag.NO_MULTI;
import static io.roostkv.server.command.Flag.STALE;

import io.roostkv.cluster.node.LocalNode;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.resp.ReplyWriter;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.apache.commons.io.function.IORunnable;
import org.apache.commons.io.function.IOSupplier;

/**
 * Declares the subcommands that change a cluster, and runs them on the node's own thread, since
 * they may wait for other nodes.
 */
abstract class Administration {
  final LocalNode self;

  Administration(LocalNode self) {
    this.self = self;
  }

  static Command.Builder admin(String usage, String summary) {
    return Command.of("CLUSTER " + usage, summary).flags(ADMIN, NOSCRIPT, STALE, NO_MULTI);
  }

  /** Answers OK when {@code action} has run. */
  final void perform(Call call, IORunnable action) {
    answer(
        call,
        () -> {
          action.run();
          return ReplyWriter::ok;
        });
  }

  final void answer(Call call, IOSupplier<Consumer<ReplyWriter>> query) {
    call.replyLater(
        CompletableFuture.supplyAsync(
            () -> {
              try {
                return query.get();
              } catch (IOException | RefusedException e) {
                return reply -> reply.error("ERR " + e.getMessage());
              }
            },
            self.enrolment().administration()));
  }
}
