package io.roostkv.server.type.stream;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.WRITE;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.INSERT;
import static io.roostkv.server.command.KeyFlag.RW;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.type.stream.StreamType.STREAM;

import io.roostkv.server.bytes.ByteString;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;

/** XGROUP, which creates and removes consumer groups and their consumers. */
final class GroupCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STREAM,
          Command.container(
              "XGROUP",
              "Manages consumer groups.",
              Command.of(
                      "XGROUP CREATE key group id|$ [MKSTREAM] [ENTRIESREAD count]",
                      "Creates a group.")
                  .flags(WRITE, DENYOOM)
                  .keys(keyAt(2, RW, INSERT))
                  .handledBy(GroupCommands::create),
              Command.of(
                      "XGROUP SETID key group id|$ [ENTRIESREAD count]",
                      "Sets a group's last delivered ID.")
                  .flags(WRITE)
                  .keys(keyAt(2, RW, UPDATE))
                  .handledBy(GroupCommands::setid),
              Command.of("XGROUP DESTROY key group", "Removes a group.")
                  .flags(WRITE)
                  .keys(keyAt(2, RW, DELETE))
                  .handledBy(GroupCommands::destroy),
              Command.of("XGROUP CREATECONSUMER key group consumer", "Creates a consumer.")
                  .flags(WRITE, DENYOOM)
                  .keys(keyAt(2, RW, INSERT))
                  .handledBy(GroupCommands::createConsumer),
              Command.of(
                      "XGROUP DELCONSUMER key group consumer",
                      "Removes a consumer with its pending entries.")
                  .flags(WRITE)
                  .keys(keyAt(2, RW, DELETE))
                  .handledBy(GroupCommands::deleteConsumer)));

  private record Options(boolean createsStream, long entriesRead) {
    static Options parse(Call call, boolean mayCreate) {
      boolean creates = false;
      long read = ConsumerGroup.UNKNOWN;
      for (int i = 5; i < call.size(); i++) {
        if (mayCreate && call.is(i, "mkstream")) {
          creates = true;
        } else if (call.is(i, "entriesread") && i + 1 < call.size()) {
          read = call.integer(++i);
        } else {
          throw CommandException.subcommandSyntax(call);
        }
        refuseIf(read < ConsumerGroup.UNKNOWN, "value for ENTRIESREAD must be positive or -1");
      }
      return new Options(creates, read);
    }

    /** A group cannot have read more entries than there have been. */
    long entriesReadIn(StreamValue stream) {
      long added = stream.entries().added();
      return entriesRead != ConsumerGroup.UNKNOWN && Long.compareUnsigned(entriesRead, added) > 0
          ? added
          : entriesRead;
    }
  }

  private GroupCommands() {}

  private static void create(Call call) {
    Options options = Options.parse(call, /* mayCreate= */ true);
    StreamValue stream =
        options.createsStream
            ? new StreamValue(call.keyspace().pool(), call.entry(0, STREAM))
            : stream(call);
    if (call.size() > 8) {
      throw CommandException.subcommandSyntax(call);
    }
    StreamId last = call.is(4, "$") ? stream.entries().lastId() : StreamIds.exact(call, 4);
    if (stream.group(call.bytes(3)) != null) {
      throw new CommandException("BUSYGROUP Consumer Group name already exists");
    }
    Streams.change(
        call.entry(0),
        stream,
        () -> stream.createGroup(call.bytes(3), last, options.entriesReadIn(stream)));
    call.reply().ok();
  }

  private static void setid(Call call) {
    Options options = Options.parse(call, /* mayCreate= */ false);
    StreamValue stream = stream(call);
    ConsumerGroup group = Streams.group(call, stream, 3);
    if (call.size() > 7) {
      throw CommandException.subcommandSyntax(call);
    }
    StreamId last =
        call.is(4, "$") ? stream.entries().lastId() : StreamIds.orExtreme(call.excerpt(4), 0);
    Streams.change(
        call.entry(0), stream, () -> group.setPosition(last, options.entriesReadIn(stream)));
    call.reply().ok();
  }

  private static void destroy(Call call) {
    StreamValue stream = stream(call);
    ConsumerGroup group = stream.group(call.bytes(3));
    if (group != null) {
      Streams.change(call.entry(0), stream, group::destroy);
    }
    call.reply().integer(group != null);
  }

  private static void createConsumer(Call call) {
    StreamValue stream = stream(call);
    ConsumerGroup group = Streams.group(call, stream, 3);
    boolean isNew = !group.hasConsumer(call.bytes(4));
    if (isNew) {
      var consumer =
          new ConsumerGroup.Member(
              new ByteString(call.bytes(4)), call.nowMillis(), ConsumerGroup.NEVER);
      Streams.change(call.entry(0), stream, () -> group.put(consumer));
    }
    call.reply().integer(isNew);
  }

  private static void deleteConsumer(Call call) {
    StreamValue stream = stream(call);
    ConsumerGroup group = Streams.group(call, stream, 3);
    long pending = 0;
    if (group.hasConsumer(call.bytes(4))) {
      pending = group.pendingCount(call.bytes(4));
      Streams.change(call.entry(0), stream, () -> group.removeConsumer(call.bytes(4)));
    }
    call.reply().integer(pending);
  }

  private static StreamValue stream(Call call) {
    StreamValue stream = Streams.of(call.entry(0, STREAM));
    if (stream == null) {
      throw new CommandException(
          "ERR The XGROUP subcommand requires the key to exist. Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically.");
    }
    return stream;
  }
}
