package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.writer;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.command.Trait;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.type.stream.Producers.Limits;
import io.roostkv.server.type.stream.Producers.Message;
import io.roostkv.server.type.stream.Producers.State;
import java.util.Optional;

/** The commands besides XADD that change what a stream remembers of its {@link Producers}. */
final class IdempotenceCommands {
  private static final long NOT_STATED = 0;

  private final Config config;

  IdempotenceCommands(Config config) {
    this.config = config;
  }

  CommandFamily family() {
    return new CommandFamily(
        CommandGroup.STREAM,
        writer(
                "XCFGSET key [IDMP-DURATION seconds] [IDMP-MAXSIZE count]",
                "Sets how long a stream remembers a producer's messages, and how many.",
                UPDATE)
            .flags(FAST)
            .traits(Trait.UNANNOUNCED)
            .handledBy(this::xcfgset),
        writer(
                "XIDMPRECORD key producer message id",
                "Remembers an existing entry as a producer's message.",
                UPDATE)
            .flags(DENYOOM, FAST)
            .traits(Trait.UNANNOUNCED)
            .handledBy(this::xidmprecord));
  }

  private void xcfgset(Call call) {
    StreamValue stream = Streams.existing(call);
    Producers producers = stream.producers();
    State old = producers.stateOr(config);
    Limits limits = parseLimits(call, old.limits());
    if (!limits.equals(old.limits()) || producers.state().isEmpty()) {
      stream.allowRecentType(call.entry(0));
      Streams.change(
          call.entry(0),
          stream,
          () -> producers.reset(new State(limits, old.added(), old.duplicates())));
    }
    call.reply().ok();
  }

  private static Limits parseLimits(Call call, Limits old) {
    long duration = NOT_STATED;
    long size = NOT_STATED;
    for (int at = 2; at < call.size(); at += 2) {
      syntaxErrorIf(at + 1 == call.size());
      if (call.isSecondOf(at, "idmp-duration", "idmp-maxsize")) {
        refuseIf(size != NOT_STATED, "IDMP-MAXSIZE specified multiple times");
        size = limit(call, at + 1, "IDMP-MAXSIZE", Settings.MAX_IDMP_SIZE, "entries");
      } else {
        refuseIf(duration != NOT_STATED, "IDMP-DURATION specified multiple times");
        duration = limit(call, at + 1, "IDMP-DURATION", Settings.MAX_IDMP_SECONDS, "seconds");
      }
    }
    refuseIf(call.size() == 2, "At least one parameter must be specified");
    return new Limits(
        duration == NOT_STATED ? old.durationSeconds() : duration,
        size == NOT_STATED ? old.maxSize() : size);
  }

  private static long limit(Call call, int argument, String option, int most, String unit) {
    long value = call.integer(argument);
    refuseIf(value < 1 || value > most, option + " must be between 1 and " + most + " " + unit);
    return value;
  }

  private void xidmprecord(Call call) {
    StreamId id = StreamIds.exact(call, 4);
    refuseIf(call.bytes(2).length == 0, "producer ID must be non-empty");
    refuseIf(call.bytes(3).length == 0, "idempotent ID must be non-empty");
    StreamValue stream = Streams.existing(call);
    refuseIf(stream.entries().indexOf(id) < 0, "No such message in stream");
    var message = new Message(MessageId.of(call.bytes(2), call.bytes(3)), id);
    Producers producers = stream.producers();
    State state = producers.stateOr(config);
    Optional<Message> known = producers.stored(message.name());
    if (!known.equals(Optional.of(message))) {
      // On replay the other message has already expired on the primary.
      refuseIf(
          known.isPresent() && !call.keyspace().isReplaying(),
          "IID already exists for this producer with a different stream ID");
      try (stream) {
        stream.allowRecentType(call.entry(0));
        producers.add(message, state, () -> {});
        stream.save(call.entry(0));
      }
    }
    call.reply().ok();
  }
}
