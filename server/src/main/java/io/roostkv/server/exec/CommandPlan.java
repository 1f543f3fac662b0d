package io.roostkv.server.exec;

import io.roostkv.server.acl.SingleKeyAccess;
import io.roostkv.server.command.AccessControl;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.command.Trait;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.Request;
import org.jspecify.annotations.Nullable;

/** The facts about a command that the request path reads, worked out once from its declaration. */
final class CommandPlan {
  final int id;
  final Command command;
  final Command.@Nullable Handler handler;

  /** The specs that name keys to lock. */
  final KeySpec[] keySpecs;

  /** The argument that is the command's only key, or 0 if the keys must be found from the specs. */
  final int soleKey;

  /** What a user needs for it, if it has a {@link #soleKey}. */
  final @Nullable SingleKeyAccess access;

  /** The {@link Check}s that apply to it. */
  final long checks;

  final int arity;
  final boolean writes;
  final boolean mayChange;
  final boolean touches;

  /** Whether it touches its keys even after CLIENT NO-TOUCH. */
  final boolean alwaysTouches;

  final boolean runsScript;

  /** Whether a request with one key may use {@code KeyspaceSession.lockAndSeek}. */
  final boolean locksLazily;

  /** Whether it runs a script, or a transaction that could hold one. */
  final boolean mayRunScript;

  /** Whether a client that tracks keys may cache its reply. */
  final boolean isCacheable;

  final @Nullable Notification event;

  /** Whether it can show keys whose locks it no longer holds when it ends. */
  final boolean readsAnyKey;

  final boolean takesConstantTime;

  /** Whether a pipelined run of it is over so soon that the clock need be read only once. */
  final boolean sharesTime;

  final boolean readsOptimistically;

  CommandPlan(RegisteredCommand registered) {
    id = registered.id();
    command = registered.command();
    handler = command.handler();
    keySpecs = command.keySpecs().stream().filter(KeySpec::namesKeys).toArray(KeySpec[]::new);
    soleKey =
        keySpecs.length == 1 && keySpecs[0].isFixedRange() && keySpecs[0].lastKey() == 0
            ? keySpecs[0].index()
            : 0;
    access = soleKey == 0 ? null : AccessControl.accessOf(registered, keySpecs[0].flags());
    checks = Check.forCommand(command);
    arity = command.usage().arity();
    writes = command.is(Flag.WRITE);
    mayChange = !command.is(Flag.READONLY);
    touches = !command.is(Trait.NO_TOUCH);
    alwaysTouches = command.name().equals("touch");
    runsScript = command.is(Trait.RUNS_SCRIPT);
    mayRunScript = runsScript || command.is(Trait.RUNS_TRANSACTION);
    locksLazily = !mayRunScript && !command.mayLockAll() && !command.is(Trait.LOCKS_ALL_CANDIDATES);
    isCacheable = command.is(Flag.READONLY) && !runsScript;
    event = registered.event().orElse(null);
    readsAnyKey = command.is(Trait.WALKS_SHARDS) && command.readsData();
    takesConstantTime = command.is(Flag.FAST) || command.is(Trait.CONSTANT_TIME);
    sharesTime = takesConstantTime && locksLazily && soleKey != 0;
    readsOptimistically = command.is(Trait.COPIES_STRING);
  }

  /** Whether it is a command such as CONFIG, and the request names none of its subcommands. */
  boolean lacksSubcommandOf(Request request) {
    return command.needsSubcommand() && request.size() > 1;
  }

  boolean accepts(Request request) {
    return request.size() == arity || (arity < 0 && request.size() >= -arity);
  }
}
