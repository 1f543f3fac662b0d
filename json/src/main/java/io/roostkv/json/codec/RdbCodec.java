package io.roostkv.json.codec;

import io.roostkv.json.document.Arena;
import io.roostkv.json.document.Documents;
import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.TextWriter;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Writes and reads the RDB form that {@link JsonType} describes, in pieces. */
final class RdbCodec {
  private static final int FORMAT = 1;
  private static final int MAX_READ_AT_ONCE_BYTES = 32 << 10;
  private static final String MALFORMED = "a JSON document is malformed";

  /** Builds a document from a file. */
  interface Loader {
    JsonNode load(Arena arena) throws IOException;
  }

  private RdbCodec() {}

  static void write(JsonNode root, RdbEncoder out) {
    TextWriter.Measured text = TextWriter.minified(root).measure(Long.MAX_VALUE);
    out.length(1 + text.length());
    out.code(FORMAT);
    text.writeTo(
        (bytes, length) -> {
          var words = ByteBuffer.wrap(bytes, 0, length).order(ByteOrder.LITTLE_ENDIAN);
          while (words.remaining() >= Long.BYTES) {
            out.word(words.getLong());
          }
          while (words.hasRemaining()) {
            out.code(words.get());
          }
        });
  }

  static LoadedValue read(BufferedInput in, PageAllocator pool) throws IOException {
    long length = RdbDecoder.length(in) - 1;
    in.rejectIf(length < 1 || in.read() != FORMAT, MALFORMED);
    try {
      return load(
          pool,
          arena ->
              length <= MAX_READ_AT_ONCE_BYTES
                  ? TextReader.parse(in.bytes(length), 0, (int) length, arena)
                  : TextReader.parse(new Excerpt(in, length), arena));
    } catch (CommandException e) {
      throw in.damaged(MALFORMED + ": " + e.reply());
    }
  }

  static LoadedValue load(PageAllocator pool, Loader loader) throws IOException {
    try (var arena = new Arena(pool)) {
      return Documents.loaded(JsonType.JSON, loader.load(arena), pool);
    }
  }

  /** The next bytes of a file. */
  private static final class Excerpt extends InputStream {
    private final BufferedInput in;
    private long remaining;

    Excerpt(BufferedInput in, long length) {
      this.in = in;
      remaining = length;
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : Byte.toUnsignedInt(one[0]);
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
      if (remaining == 0) {
        return -1;
      }
      byte[] some = in.some(Math.min(length, remaining));
      System.arraycopy(some, 0, target, offset, some.length);
      remaining -= some.length;
      return some.length;
    }
  }
}
