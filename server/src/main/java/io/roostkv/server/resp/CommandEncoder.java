package io.roostkv.server.resp;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;

/** Collects commands in the form that a client sends, for the AOF and for replication. */
public final class CommandEncoder extends RespEncoder {
  private static final int INITIAL_BYTES = 4096;
  private static final int MAX_IDLE_BYTES = 1 << 20;

  public CommandEncoder() {
    super(INITIAL_BYTES);
  }

  /** One command, encoded as by {@link #command(Object...)}. */
  public static byte[] encode(Object... words) {
    var encoder = new CommandEncoder();
    encoder.command(words);
    return Arrays.copyOf(encoder.buffer, encoder.size);
  }

  /** Adds a command. A word that is not a byte array is written as its text. */
  public void command(Object... words) {
    array(words.length);
    for (Object word : words) {
      bulk(word instanceof byte[] raw ? raw : word.toString().getBytes(UTF_8));
    }
  }

  public void request(Request request) {
    array(request.size());
    for (int i = 0; i < request.size(); i++) {
      if (request.isLarge(i)) {
        bulk(request.pieces(i), request.length(i));
      } else {
        bulk(request.bytes(), request.offset(i), request.length(i));
      }
    }
  }

  /** The buffer, whose first {@link #size} bytes are the commands so far. */
  public byte[] bytes() {
    return buffer;
  }

  public int size() {
    return size;
  }

  public void clear() {
    size = 0;
    buffer = buffer.length > MAX_IDLE_BYTES ? new byte[INITIAL_BYTES] : buffer;
  }

  @Override
  void makeRoom(int bytes) {
    // Some spare room, so that what follows a large value does not copy it once more.
    long wanted = Math.max((long) size + bytes + INITIAL_BYTES, size + size / 2);
    if (wanted > Integer.MAX_VALUE) {
      throw new OutOfMemoryError("the commands of one write are limited to 2 GiB");
    }
    buffer = Arrays.copyOf(buffer, (int) wanted);
  }

  private void bulk(List<ByteBuffer> pieces, int length) {
    header('$', length);
    reserve(length);
    pieces.forEach(ByteBuffer.wrap(buffer, size, length)::put);
    size += length;
    endLine();
  }
}
