package io.roostkv.cluster.command;

import io.roostkv.cluster.node.LocalNode;
import io.roostkv.cluster.node.Member;
import io.roostkv.cluster.topology.Json;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.resp.ReplyWriter;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/** The subcommands of CLUSTER by which {@code roost cluster backup} fixes its point in time. */
public final class BackupCommands {
  private static final long MAX_PAUSE_MILLIS = 60_000;

  private final LocalNode self;

  // The pauses that are running, by the id of the connection that has asked for each.
  private final Map<Long, CompletableFuture<Boolean>> pauses = new ConcurrentHashMap<>();

  public BackupCommands(LocalNode self) {
    this.self = self;
  }

  public List<Command> all() {
    return List.of(
        Administration.admin(
                "AWAITSNAPSHOTS",
                "Is how 'roost cluster' waits until this node is free to start a snapshot.")
            .handledBy(this::awaitSnapshots),
        Administration.admin(
                "PAUSEWRITES milliseconds",
                "Is how 'roost cluster' holds back this primary's writes, for at most that long.")
            .handledBy(this::pause),
        Administration.admin(
                "RESUMEWRITES",
                "Is how 'roost cluster' ends its pause. It fails if that has run out.")
            .handledBy(this::resume));
  }

  private void awaitSnapshots(Call call) {
    call.replyLater(
        CompletableFuture.supplyAsync(() -> ReplyWriter::ok, self.host().background().snapshots()));
  }

  /** Answers with the topology once no write is running. */
  private void pause(Call call) {
    long millis = call.integer(2);
    CommandException.refuseIf(
        millis < 1 || millis > MAX_PAUSE_MILLIS,
        "A pause lasts from 1 to " + MAX_PAUSE_MILLIS + " milliseconds");
    byte[] topology = topologyOfPrimary();
    long client = self.host().clients().idOf(call);
    CompletableFuture<Boolean> end =
        self.host().environment().ticker().after(Duration.ofMillis(millis));
    Optional.ofNullable(pauses.put(client, end)).ifPresent(earlier -> earlier.complete(true));
    CompletableFuture<?> unused = end.thenRun(() -> pauses.remove(client, end));
    call.replyLater(
        CompletableFuture.supplyAsync(
            () -> {
              self.host().clients().holdWritesUntil(end);
              return reply -> reply.bulk(topology);
            },
            self.enrolment().administration()));
  }

  /**
   * Answers with the topology, by which the tool sees whether the role or the slots have changed.
   */
  private void resume(Call call) {
    CompletableFuture<Boolean> end = pauses.get(self.host().clients().idOf(call));
    CommandException.refuseIf(
        end == null || !end.complete(true), "The pause of writes has run out");
    call.reply().bulk(topologyOfPrimary());
  }

  private byte[] topologyOfPrimary() {
    return self.member()
        .filter(Member::isInTouch)
        .map(Member::topology)
        .filter(topology -> topology.isPrimary(self.id()))
        .map(Json::encode)
        .orElseThrow(() -> new CommandException("ERR This node is not serving as a primary"));
  }
}
