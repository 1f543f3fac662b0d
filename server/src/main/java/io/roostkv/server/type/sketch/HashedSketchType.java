package io.roostkv.server.type.sketch;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.type.common.Declare.writer;
import static io.roostkv.server.type.sketch.SketchCommands.failIf;

import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.shard.StoredValue;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Optional;

/**
 * A type of sketch that hashes its items with a {@link Seed}, and can be sent in chunks.
 *
 * <p>Layout: a header, then cells, then a tail. Any bits make valid cells, so a chunk of them needs
 * no check. The header and the tail travel together as the first chunk, the {@link Outline}. That
 * is also how a new sketch's seed reaches the AOF and the replicas.
 *
 * <p>As in Redis, the first chunk has the cursor 1, and any other has 1 plus the number of the
 * cells' bytes up to its end.
 */
public abstract class HashedSketchType extends SketchType {
  private static final int DUMP_CHUNK_BYTES = 1 << 20;
  private static final int CHUNK_ARGUMENT = 3;

  private final String loadCommand;

  protected HashedSketchType(
      String name, int code, String marker, int format, int headerWords, String loadCommand) {
    super(name, code, marker, format, headerWords);
    this.loadCommand = loadCommand;
  }

  /** How many words of an intact sketch are cells. By default it has no tail. */
  protected int cellWords(SketchStorage words) {
    return words.length() - headerWords();
  }

  /**
   * Writes the header of a sketch from the first chunk of a dump by Redis, and gives the number of
   * its cells' words. It may refuse the chunk as {@link #isIntact} may.
   */
  protected long readRedisHeader(ByteBuffer chunk, SketchStorage header) {
    throw new IllegalArgumentException("Redis has no chunks of this type");
  }

  /** Declares the command that loads a chunk. The first chunk has the seed, so none is shown. */
  public final Command.Builder declareLoadChunk() {
    return writer(loadCommand + " key iterator data", "Restores a chunk of a dump.", UPDATE)
        .flags(DENYOOM)
        .secrets((request, argument) -> argument == CHUNK_ARGUMENT);
  }

  /** Journals a sketch that has just been created, with its seed, in place of the command. */
  public final void propagateCreation(Call call, SketchStorage words) {
    if (call.isPropagating() && !call.keyspace().isReplaying()) {
      call.propagateAs(loadCommand, call.bytes(1), 1, outlineOf(words));
    }
  }

  /** Like {@link #propagateCreation}, for a command that goes on to add items. */
  public final void propagateCreationAndCommand(Call call, SketchStorage words) {
    if (call.isPropagating() && !call.keyspace().isReplaying()) {
      propagateCreation(call, words);
      Object[] command = new ArrayList<Object>(call.argumentsFrom(0)).toArray();
      command[0] = call.command().name();
      call.propagateAs(command);
    }
  }

  /**
   * Replies with the chunk after a cursor and its own cursor, or returns false if there is none.
   */
  public final boolean replyWithChunk(ReplyWriter reply, SketchStorage words, long cursor) {
    long left = (long) cellWords(words) * Long.BYTES - (cursor - 1);
    if (cursor < 0 || left <= 0) {
      return false;
    }
    int count = (int) Math.min(left, DUMP_CHUNK_BYTES);
    reply.array(2);
    reply.integer(cursor == 0 ? 1 : cursor + count);
    reply.bulk(cursor == 0 ? outlineOf(words) : cellsOf(words).getBytes(cursor - 1, count));
    return true;
  }

  /**
   * Runs the command that loads a chunk.
   *
   * @param badHeader the error for a first chunk that describes no sketch
   * @param badChunk the error for another chunk that does not fit the sketch
   */
  public final void loadChunk(
      Call call, GrowthLimit growth, long cursor, String badHeader, String badChunk) {
    Entry entry = call.entry(0, this);
    refuseIf(cursor == 1 && entry.exists(), "item exists");
    refuseIf(cursor != 1 && !entry.exists(), "not found");
    byte[] chunk = call.bytes(CHUNK_ARGUMENT);
    try (SketchValue value = edit(entry, growth.of(call))) {
      if (cursor == 1) {
        Outline.decode(chunk, code(), headerWords())
            .or(() -> outlineFromRedis(chunk))
            .filter(outline -> accepts(outline) && outline.cellWords() == cellWords(outline))
            .orElseThrow(() -> new CommandException(badHeader))
            .copyTo(value);
        if (call.keyspace().isReplaying()) {
          replayed(value);
        }
      } else {
        long cellBytes = (long) cellWords(value) * Long.BYTES;
        failIf(chunk.length == 0 || cursor <= chunk.length || cursor - 1 > cellBytes, badChunk);
        cellsOf(value).setBytes(cursor - 1 - chunk.length, chunk);
      }
      value.save(entry);
    }
    call.reply().ok();
  }

  @Override
  public final void rewrite(StoredValue value, Rewriter out) {
    SketchStorage words = wordsOf(value);
    out.command(loadCommand, 1, outlineOf(words));
    long cellBytes = (long) cellWords(words) * Long.BYTES;
    byte[] zeros = new byte[out.pieceBytes()];
    for (long done = 0; done < cellBytes; ) {
      byte[] chunk = cellsOf(words).getBytes(done, (int) Math.min(zeros.length, cellBytes - done));
      done += chunk.length;
      if (!Arrays.equals(chunk, 0, chunk.length, zeros, 0, chunk.length)) {
        out.command(loadCommand, 1 + done, chunk);
      }
    }
  }

  private Optional<Outline> outlineFromRedis(byte[] chunk) {
    var header = new InlineWords(new byte[headerWords() * Long.BYTES]);
    try {
      long cells = readRedisHeader(ByteBuffer.wrap(chunk).order(ByteOrder.LITTLE_ENDIAN), header);
      return Outline.ofHeader(header, cells, code());
    } catch (IllegalArgumentException | ArithmeticException | BufferUnderflowException e) {
      return Optional.empty();
    }
  }

  private byte[] outlineOf(SketchStorage words) {
    return Outline.encode(words, code(), headerWords(), cellWords(words));
  }

  private SketchStorage cellsOf(SketchStorage words) {
    return words.from(headerWords());
  }
}
