package io.roostkv.server.exec;

import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.KeySpec;
import io.roostkv.server.command.RegisteredCommand;
import io.roostkv.server.keyspace.KeyBatch;
import io.roostkv.server.resp.Request;
import io.roostkv.server.stats.KeySampler;
import org.jspecify.annotations.Nullable;

/** Finds the commands of one thread's requests, and adds their keys to that thread's batch. */
final class Resolver {
  final CommandTable commands;

  private final KeyBatch keys;
  private final KeySampler sampler;

  // By command id. Each is made when its command is first used.
  private final @Nullable CommandPlan[] plans = new CommandPlan[CommandTable.MAX_COMMANDS];
  private int keysUntilSample;

  Resolver(CommandTable commands, KeyBatch keys, KeySampler sampler) {
    this.commands = commands;
    this.keys = keys;
    this.sampler = sampler;
  }

  /** Returns null for an unknown command. A request of the wrong arity adds no keys. */
  @Nullable CommandPlan resolve(Request request) {
    RegisteredCommand registered = commands.find(request);
    if (registered == null) {
      return null;
    }
    CommandPlan plan = plans[registered.id()];
    if (plan == null) {
      plan = plans[registered.id()] = new CommandPlan(registered);
    }
    if (!plan.accepts(request)) {
      return plan;
    }
    if (plan.soleKey != 0) {
      addKey(request, plan.soleKey);
    } else {
      addKeys(plan, request);
    }
    return plan;
  }

  private void addKeys(CommandPlan plan, Request request) {
    for (KeySpec spec : plan.keySpecs) {
      int first = spec.first(request);
      if (first != KeySpec.ABSENT) {
        for (int argument = first, last = spec.last(request, first);
            argument <= last;
            argument += spec.step()) {
          addKey(request, argument);
        }
      }
    }
  }

  private void addKey(Request request, int argument) {
    keys.add(request.bytes(), request.offset(argument), request.length(argument));
    if (--keysUntilSample < 0) {
      sample(request, argument);
    }
  }

  private void sample(Request request, int argument) {
    keysUntilSample = KeySampler.gap();
    sampler.offer(request.bytes(), request.offset(argument), request.length(argument));
  }
}
