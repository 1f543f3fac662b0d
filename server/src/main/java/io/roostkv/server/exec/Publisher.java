package io.roostkv.server.exec;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.Origin;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.journal.PropagationBuffer;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.notification.CommandEvents;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Monitors;
import io.roostkv.server.snapshot.Dump;
import io.roostkv.server.state.Condition;
import io.roostkv.server.state.ServerState;
import io.roostkv.server.tracking.Tracker;
import java.time.InstantSource;

/**
 * Reports each of one thread's commands, while it still holds its locks, to the journal, keyspace
 * notifications, MONITOR and client-side caching. Listeners that care about keys rather than
 * commands use the {@link io.roostkv.server.keyspace.ChangeFeed} instead.
 */
final class Publisher {
  /** While none of these conditions holds, only a client that tracks its reads needs this class. */
  static final int AUDIENCE =
      Condition.JOURNALING.bit() | Condition.NOTIFYING.bit() | Condition.MONITORED.bit();

  final PropagationBuffer propagation;

  private final Execution.Audience audience;
  private final Monitors monitors;
  private final ServerState state;
  private final InstantSource clock;
  private final KeyspaceSession keyspace;

  Publisher(Execution execution, KeyspaceSession keyspace, PropagationBuffer propagation) {
    this.keyspace = keyspace;
    this.propagation = propagation;
    audience = execution.audience();
    monitors = execution.clients().monitors();
    state = execution.keyspace().state();
    clock = execution.keyspace().clock();
  }

  /** Prepares for a command's handler. {@link #end} must follow. */
  void begin(Invocation call) {
    call.propagating = state.is(Condition.JOURNALING);
    if (state.is(Condition.NOTIFYING)) {
      call.events = new CommandEvents(audience.notifier(), keyspace);
    }
    // MONITOR shows a script before its commands, but EXEC after them.
    if (call.plan.runsScript) {
      showToMonitors(call);
    }
  }

  /**
   * Publishes a command that has replied. If it has not {@code completed}, that reply was an error,
   * and the command may have made only some of its changes.
   */
  void publish(Invocation call, boolean changed, boolean completed) {
    if (changed && call.plan.writes && call.propagating) {
      propagate(call, completed);
    }
    if (call.tracksReads && call.plan.isCacheable) {
      track(call);
    }
    if (!call.command().is(Flag.SKIP_MONITOR) && !call.command().is(Flag.ADMIN)) {
      showToMonitors(call);
    }
  }

  /**
   * Handles an unexpected exception. No command can describe what the handler has changed, so the
   * journal's readers must start again from a snapshot.
   */
  void abandon(Invocation call, boolean changed) {
    if (changed) {
      propagation.markIncomplete();
    }
    holdReply(call);
  }

  void end(Invocation call) {
    CommandEvents events = call.events;
    call.clearOutcome();
    if (events != null) {
      events.publish(call.plan.event);
    }
  }

  /**
   * Makes the session's replies wait for every write that could be seen under the locks now held.
   * For a nested command, the enclosing one does that.
   */
  void holdReply(Invocation call) {
    if (!call.isNested()) {
      keyspace.publishWrites();
      call.session().dependOn(latestVisibleWrite(call));
    }
  }

  boolean seesOnlyDurableWrites(Invocation call) {
    return audience.commitGate().isDurable(latestVisibleWrite(call));
  }

  /** Remembers that the client may have cached the keys of a command. */
  void track(Call read) {
    Tracker tracker = requireNonNull(read.session().tracker());
    for (int key = 0; key < read.keyCount() && tracker.tracksReads(); key++) {
      audience.tracking().remember(tracker, read.key(key));
    }
  }

  private long latestVisibleWrite(Invocation call) {
    return call.plan.readsAnyKey ? audience.journal().position() : keyspace.latestWrite();
  }

  private void propagate(Invocation call, boolean completed) {
    int database = call.session().database();
    if (!completed) {
      // A command that was cut short cannot be replayed, so the state of its keys is sent instead.
      for (int key = 0; key < call.keyCount(); key++) {
        propagateState(database, call.key(key).copy(), call.entry(key));
      }
    } else if (call.propagatedAs != null) {
      call.propagatedAs.forEach(words -> propagation.add(database, Journal.Content.WRITES, words));
    } else {
      propagation.add(database, call.request());
    }
  }

  private void propagateState(int database, byte[] key, Entry entry) {
    if (!entry.exists()) {
      propagation.add(database, Journal.Content.WRITES, "DEL", key);
    } else if (entry.bytes() > PropagationBuffer.MAX_BYTES) {
      propagation.markIncomplete();
    } else {
      long deadline = Math.max(0, entry.deadlineMillis());
      byte[] dump = Dump.of(entry.type(), entry.value());
      propagation.add(
          database, Journal.Content.WRITES, "RESTORE", key, deadline, dump, "REPLACE", "ABSTTL");
    }
  }

  private void showToMonitors(Invocation call) {
    if (state.is(Condition.MONITORED) && call.origin() != Origin.WAITER) {
      Request request = call.request();
      monitors.show(
          clock.instant(),
          call.session(),
          call.origin() == Origin.SCRIPT,
          request,
          argument -> call.command().secrets().isSecret(request, argument));
    }
  }
}
