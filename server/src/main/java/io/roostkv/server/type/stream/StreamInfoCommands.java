package io.roostkv.server.type.stream;

import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.config.Config;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.common.IndexRange;
import org.jspecify.annotations.Nullable;

/** XINFO, which describes a stream, its groups and their consumers. */
final class StreamInfoCommands {
  private static final int DEFAULT_COUNT = 10;

  private final Config config;

  StreamInfoCommands(Config config) {
    this.config = config;
  }

  CommandFamily family() {
    return new CommandFamily(
        CommandGroup.STREAM,
        Command.container(
            "XINFO",
            "Describes streams and consumer groups.",
            Command.of("XINFO STREAM key [FULL [COUNT count]]", "Describes a stream.")
                .flags(READONLY)
                .keys(keyAt(2, RO, ACCESS))
                .handledBy(this::stream),
            Command.of("XINFO GROUPS key", "Describes a stream's groups.")
                .flags(READONLY)
                .keys(keyAt(2, RO, ACCESS))
                .handledBy(StreamInfoCommands::groups),
            Command.of("XINFO CONSUMERS key group", "Describes a group's consumers.")
                .flags(READONLY)
                .keys(keyAt(2, RO, ACCESS))
                .tips(NONDETERMINISTIC_OUTPUT)
                .handledBy(StreamInfoCommands::consumers)));
  }

  private void stream(Call call) {
    StreamValue stream = Streams.existing(call);
    boolean full = call.size() > 3;
    if (full
        && !(call.is(3, "full")
            && (call.size() == 4 || (call.size() == 6 && call.is(4, "count"))))) {
      throw CommandException.subcommandSyntax(call);
    }
    long count = call.size() == 6 ? call.integer(5) : DEFAULT_COUNT;
    ReplyWriter reply = call.reply();
    long size = stream.entries().size();
    reply.map(full ? 15 : 16);
    reply.field("length").integer(size);
    // There is no radix tree, so these tell the pages that the stream takes.
    long pages = size == 0 ? 0 : 1 + (call.entry(0).bytes() - 1) / PageAllocator.PAGE_BYTES;
    reply.field("radix-tree-keys").integer(pages);
    reply.field("radix-tree-nodes").integer(pages + 1);
    Streams.write(reply.field("last-generated-id"), stream.entries().lastId());
    Streams.write(reply.field("max-deleted-entry-id"), stream.entries().maxDeletedId());
    reply.field("entries-added").integer(stream.entries().added());
    Streams.write(reply.field("recorded-first-entry-id"), stream.entries().firstId());
    writeProducers(call, stream.producers());
    if (full) {
      long most = count == 0 ? Long.MAX_VALUE : count < 0 ? DEFAULT_COUNT : count;
      Streams.write(reply.field("entries"), stream, new IndexRange(0, Math.min(most, size)), false);
      reply.field("groups").array(stream.groupCount());
      stream.groups().forEach(group -> writeFully(reply, stream, group, most));
    } else {
      reply.field("groups").integer(stream.groupCount());
      writeEntry(reply.field("first-entry"), stream, 0);
      writeEntry(reply.field("last-entry"), stream, size - 1);
    }
  }

  private void writeProducers(Call call, Producers producers) {
    Producers.State state = producers.stateOr(config);
    ReplyWriter reply = call.reply();
    reply.field("idmp-duration").integer(state.limits().durationSeconds());
    reply.field("idmp-maxsize").integer(state.limits().maxSize());
    reply.field("pids-tracked").integer(producers.liveProducers(call.nowMillis()));
    reply.field("iids-tracked").integer(producers.liveMessages(call.nowMillis()));
    reply.field("iids-added").integer(state.added());
    reply.field("iids-duplicates").integer(state.duplicates());
  }

  private static void groups(Call call) {
    StreamValue stream = Streams.existing(call);
    ReplyWriter reply = call.reply();
    reply.array(stream.groupCount());
    stream
        .groups()
        .forEach(
            group -> {
              reply.map(6);
              reply.field("name").bulk(group.name());
              reply.field("consumers").integer(group.consumerCount());
              reply.field("pending").integer(group.pendingCount(null));
              writePosition(reply, stream, group);
            });
  }

  private static void consumers(Call call) {
    ConsumerGroup group = Streams.group(call, Streams.existing(call), 3);
    ReplyWriter reply = call.reply();
    reply.array(group.consumerCount());
    group
        .consumers()
        .forEach(
            consumer -> {
              reply.map(4);
              reply.field("name").bulk(consumer.name().bytes());
              reply.field("pending").integer(group.pendingCount(consumer.name().bytes()));
              reply.field("idle").integer(Math.max(0, call.nowMillis() - consumer.seenMillis()));
              long active = consumer.activeMillis();
              reply
                  .field("inactive")
                  .integer(
                      active == ConsumerGroup.NEVER ? -1 : Math.max(0, call.nowMillis() - active));
            });
  }

  private static void writeFully(
      ReplyWriter reply, StreamValue stream, ConsumerGroup group, long most) {
    reply.map(8);
    reply.field("name").bulk(group.name());
    writePosition(reply, stream, group);
    writePending(reply, group, null, most);
    reply.field("consumers").array(group.consumerCount());
    group
        .consumers()
        .forEach(
            consumer -> {
              reply.map(5);
              reply.field("name").bulk(consumer.name().bytes());
              reply.field("seen-time").integer(consumer.seenMillis());
              reply.field("active-time").integer(consumer.activeMillis());
              writePending(reply, group, consumer.name().bytes(), most);
            });
  }

  private static void writePosition(ReplyWriter reply, StreamValue stream, ConsumerGroup group) {
    Streams.write(reply.field("last-delivered-id"), group.lastId());
    reply.field("entries-read");
    if (group.entriesRead() == ConsumerGroup.UNKNOWN) {
      reply.nil();
    } else {
      reply.integer(group.entriesRead());
    }
    reply.field("lag").integer(stream.lagOf(group));
  }

  private static void writePending(
      ReplyWriter reply, ConsumerGroup group, byte @Nullable [] consumer, long most) {
    long count = group.pendingCount(consumer);
    reply.field("pel-count").integer(count);
    if (consumer == null) {
      reply.field("nacked-count").integer(group.nackedCount());
    }
    reply.field("pending").array(Math.min(most, count));
    group
        .allPending(consumer)
        .limit(most)
        .forEach(
            pending -> {
              reply.array(consumer == null ? 4 : 3);
              Streams.write(reply, pending.id());
              if (consumer == null) {
                reply.bulk(pending.consumerName());
              }
              reply.integer(pending.deliveredMillis());
              reply.integer(pending.deliveries());
            });
  }

  private static void writeEntry(ReplyWriter reply, StreamValue stream, long index) {
    if (stream.entries().size() == 0) {
      reply.nil();
    } else {
      Streams.write(reply, stream.entries().at(index));
    }
  }
}
