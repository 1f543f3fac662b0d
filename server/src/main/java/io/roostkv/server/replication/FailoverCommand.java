package io.roostkv.server.replication;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.config.HostPort;
import io.roostkv.server.state.Condition;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;

/** Reads the options of FAILOVER, and starts or aborts the {@link Failover}. */
final class FailoverCommand {
  private FailoverCommand() {}

  static void failover(Call call, Replication replication) {
    refuseIf(
        call.holds(Condition.CLUSTERED),
        "FAILOVER not allowed in cluster mode. Use CLUSTER FAILOVER command instead.");

    if (call.size() == 2 && call.is(1, "abort")) {
      refuseIf(!replication.failover.isRunning(), "No failover in progress.");
      call.session()
          .suspension()
          .withholdRepliesUntil(replication.failover.abort("FAILOVER ABORT"));
      call.reply().ok();
      return;
    }
    Optional<HostPort> target = Optional.empty();
    long timeoutMillis = 0;
    boolean force = false;
    for (int i = 1; i < call.size(); i++) {
      if (call.is(i, "timeout") && i + 1 < call.size() && timeoutMillis == 0) {
        timeoutMillis = call.integer(++i);
        refuseIf(timeoutMillis <= 0, "FAILOVER timeout must be greater than 0");
      } else if (call.is(i, "to") && i + 2 < call.size() && target.isEmpty()) {
        String host = call.excerpt(++i);
        int port = (int) Math.max(-1, Math.min(Integer.MAX_VALUE, call.integer(++i)));
        target = Optional.of(new HostPort(host, port));
      } else if (call.is(i, "force") && !force) {
        force = true;
      } else {
        throw CommandException.syntax();
      }
    }
    refuseIf(replication.failover.isRunning(), "FAILOVER already in progress.");
    refuseIf(replication.isReplica(), "FAILOVER is not valid when server is a replica.");
    refuseIf(replication.replicas() == 0, "FAILOVER requires connected replicas.");
    refuseIf(
        force && (timeoutMillis == 0 || target.isEmpty()),
        "FAILOVER with force option requires both a timeout and target HOST and IP.");
    List<Replica> candidates =
        target
            .map(address -> List.of(onlineReplica(replication, address)))
            .orElseGet(() -> List.copyOf(replication.backlog.replicas()));
    startFailover(call, replication.failover, candidates, timeoutMillis, force);
  }

  /** A failover to a Redis or Valkey is answered only once that server has been checked. */
  private static void startFailover(
      Call call, Failover failover, List<Replica> candidates, long timeoutMillis, boolean force) {

    CompletableFuture<Map<HostPort, String>> checked =
        failover.objectionsTo(force ? List.of() : candidates);
    Function<Map<HostPort, String>, Optional<String>> start =
        objections -> {
          List<HostPort> successors =
              candidates.stream()
                  .map(Replica::address)
                  .filter(address -> !objections.containsKey(address))
                  .toList();
          if (successors.isEmpty()) {
            return Optional.of(
                "FAILOVER would lose data: "
                    + String.join("; ", new TreeSet<>(objections.values())));
          }
          return failover.start(successors, timeoutMillis, force)
              ? Optional.empty()
              : Optional.of("FAILOVER already in progress.");
        };
    if (checked.isDone()) {
      Optional<String> error = start.apply(checked.join());
      refuseIf(error.isPresent(), error.orElse(""));
      call.reply().ok();
    } else {
      refuseIf(
          call.isNested(), "FAILOVER to another kind of server is not allowed in a transaction.");
      call.replyLater(
          checked
              .thenApply(start)
              .thenApply(
                  error ->
                      reply ->
                          error.ifPresentOrElse(text -> reply.error("ERR " + text), reply::ok)));
    }
  }

  private static Replica onlineReplica(Replication replication, HostPort address) {
    Replica target =
        replication.backlog.replicas().stream()
            .filter(replica -> replica.address().equals(address))
            .findFirst()
            .orElseThrow(
                () -> new CommandException("ERR FAILOVER target HOST and PORT is not a replica."));
    refuseIf(target.state() != Replica.State.ONLINE, "FAILOVER target replica is not online.");
    return target;
  }
}
