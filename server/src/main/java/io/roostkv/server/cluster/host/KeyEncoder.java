package io.roostkv.server.cluster.host;

import io.roostkv.common.HashSlot;
import io.roostkv.server.cluster.NodeData;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.snapshot.Dump;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Turns one key into the commands that create it on another node: a RESTORE if it is small, and
 * otherwise many ordinary commands, which that node's replicas and AOF then get in pieces too.
 */
final class KeyEncoder implements Rewriter {
  private static final int MAX_WHOLE_BYTES = 1 << 20;
  private static final int PIECE_BYTES = 64 << 10;
  private static final int WORD_OVERHEAD_BYTES = 8;
  private static final int RESTORE_OVERHEAD_BYTES = 128;

  private final byte[] key;
  private final ValueType type;
  private final StoredValue value;
  private final Consumer<Object[]> commands;

  // The items that have yet to be written, and the command that they are for.
  private final List<byte[]> items = new ArrayList<>();
  private String itemCommand = "";
  private long itemBytes;

  private KeyEncoder(byte[] key, ValueType type, StoredValue value, Consumer<Object[]> commands) {
    this.key = key;
    this.type = type;
    this.value = value;
    this.commands = commands;
  }

  /** Gives {@code commands} the words of each command, in order. */
  static void encode(byte[] key, ValueType type, StoredValue value, Consumer<Object[]> commands) {
    long deadline = value.deadlineMillis();
    if (value.outOfLine() == null || value.outOfLine().bytes() <= MAX_WHOLE_BYTES) {
      commands.accept(
          new Object[] {
            "RESTORE", key, Math.max(0, deadline), Dump.of(type, value), "REPLACE", "ABSTTL"
          });
      return;
    }
    var encoder = new KeyEncoder(key, type, value, commands);
    type.rewrite(value, encoder);
    encoder.flushItems();
    if (deadline != Entry.NO_DEADLINE) {
      encoder.command("PEXPIREAT", deadline);
    }
  }

  /** Each command repeats the key, which therefore must not outweigh the piece. */
  @Override
  public int pieceBytes() {
    return Math.max(PIECE_BYTES, Math.min(key.length, RequestParser.MAX_REQUEST_BYTES / 4));
  }

  @Override
  public void item(String command, byte[]... words) {
    long bytes = 0;
    for (byte[] word : words) {
      bytes += WORD_OVERHEAD_BYTES + word.length;
    }
    if (itemBytes + bytes > pieceBytes() || !command.equals(itemCommand)) {
      flushItems();
    }
    itemCommand = command;
    itemBytes += bytes;
    Collections.addAll(items, words);
  }

  @Override
  public void command(String name, Object... arguments) {
    flushItems();
    write(name, Stream.of(arguments));
  }

  @Override
  public void restore(Consumer<RdbEncoder> body) {
    long[] length = {0};
    Dump.write(type, value, body, (bytes, count) -> length[0] += count);
    if (key.length + length[0] + RESTORE_OVERHEAD_BYTES > RequestParser.MAX_REQUEST_BYTES) {
      throw new UncheckedIOException(
          new NodeData.TooLargeException(
              "a key of the type %s in slot %d has over 1 GiB that cannot be sent in pieces"
                  .formatted(type.name(), HashSlot.of(key))));
    }
    ByteBuffer payload = ByteBuffer.allocate((int) length[0]);
    Dump.write(type, value, body, (bytes, count) -> payload.put(bytes, 0, count));
    command("RESTORE", 0, payload.array());
  }

  private void flushItems() {
    if (!items.isEmpty()) {
      write(itemCommand, items.stream());
      items.clear();
      itemBytes = 0;
    }
  }

  private void write(String name, Stream<?> arguments) {
    commands.accept(Stream.concat(Stream.of(name, key), arguments).toArray());
  }
}
