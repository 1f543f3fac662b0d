package io.roostkv.server.type.vector;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.vector.VectorSetType.VECTOR_SET;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.snapshot.Dump;
import java.io.IOException;

/** The commands that change a vector set. */
final class VectorWriteCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          VectorSetModule.GROUP,
          writer(
                  "VADD key [REDUCE dim] FP32|VALUES vector element [CAS] [NOQUANT|Q8|BIN] [EF ef] [SETATTR attributes] [M links]",
                  "Adds an element to a vector set, or replaces its vector.",
                  ACCESS,
                  UPDATE)
              .flags(DENYOOM)
              .handledBy(VectorWriteCommands::add),
          writer("VREM key element", "Removes an element from a vector set.", ACCESS, UPDATE)
              .handledBy(VectorWriteCommands::remove),
          writer(
                  "VSETATTR key element json",
                  "Sets an element's attributes, or with an empty string removes them.",
                  ACCESS,
                  UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(VectorWriteCommands::setAttributes),
          writer(
                  "VLOADCHUNK key offset data",
                  "Adds a piece to a vector set that is arriving from another node.",
                  UPDATE)
              .flags(DENYOOM)
              .handledBy(VectorWriteCommands::loadChunk));

  private VectorWriteCommands() {}

  private static void add(Call call) {
    var request = new AddRequest(call);
    Entry entry = call.entry(0, VECTOR_SET);
    VectorSet set = VectorSetType.setOf(entry);
    if (set == null) {
      create(call, entry, request);
      call.reply().bool(true);
      return;
    }
    request.checkFits(set.shape());
    long sizeBefore = set.size();
    request.applyTo(set);
    entry.touch();
    call.reply().bool(set.size() > sizeBefore);
  }

  private static void create(Call call, Entry entry, AddRequest request) {
    boolean isReplayed = call.keyspace().isReplaying();
    var set = new VectorSet(entry.pool(), request.newShape(isReplayed), 0);
    try (LoadedValue value = LoadedValue.of(VECTOR_SET, set)) {
      request.applyTo(set);
      value.storeIn(entry, Entry.NO_DEADLINE);
    }
    if (set.shape().reduction() != null && !isReplayed && call.isPropagating()) {
      byte[] dump = Dump.of(VECTOR_SET, call.entry(0).value());
      call.propagateAs("RESTORE", call.bytes(1), 0, dump, "REPLACE");
    }
  }

  private static void remove(Call call) {
    Entry entry = call.entry(0, VECTOR_SET);
    VectorSet set = VectorSetType.setOf(entry);
    int node = set == null ? Nodes.NONE : set.names().find(call.bytes(2));
    if (set != null && node != Nodes.NONE) {
      if (set.size() == 1) {
        entry.remove();
      } else {
        set.atomically(() -> set.remove(node));
        entry.touch();
      }
    }
    call.reply().bool(node != Nodes.NONE);
  }

  private static void setAttributes(Call call) {
    byte[] attributes = VectorArguments.text(call, 3);
    Entry entry = call.entry(0, VECTOR_SET);
    VectorSet set = VectorSetType.setOf(entry);
    int node = set == null ? Nodes.NONE : set.names().find(call.bytes(2));
    if (set != null && node != Nodes.NONE) {
      set.atomically(() -> set.setAttributes(node, attributes));
      entry.touch();
    }
    call.reply().bool(node != Nodes.NONE);
  }

  private static void loadChunk(Call call) {
    long offset = call.integer(2);
    Entry entry = call.entry(0, VECTOR_SET);
    VectorSet set = VectorSetType.setOf(entry);
    if (set == null || set.size() != offset) {
      throw new CommandException("ERR the chunk does not follow the set's last element");
    }
    byte[] chunk = call.bytes(3);
    set.atomically(
        () -> {
          try {
            VectorSetCodec.readNodes(BufferedInput.of(chunk), chunk.length, set);
          } catch (IOException e) {
            throw new CommandException("ERR Bad data format");
          }
        });
    entry.touch();
    call.reply().ok();
  }
}
