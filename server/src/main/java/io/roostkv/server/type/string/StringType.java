package io.roostkv.server.type.string;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.shard.StoredValue;
import java.io.IOException;

/** Strings. {@link StringValue} reads and writes them. */
public final class StringType extends ValueType {
  public static final StringType STRING = new StringType();

  private static final int MAX_EMBSTR_BYTES = 44;
  // From this first byte on, a stored string is a number or is compressed.
  private static final int FIRST_ENCODED_LENGTH = 0xc0;

  private StringType() {
    super("string", Rdb.STRING);
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    StringValue.read(value, out::string);
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    if (in.peek() < FIRST_ENCODED_LENGTH) {
      long length = RdbDecoder.length(in);
      in.rejectIf(
          length < 0 || length > RequestParser.MAX_BULK_BYTES,
          "a string's length is over the limit of " + RequestParser.MAX_BULK_BYTES);
      return StringValue.assemble(
          keyspace.pool(), (int) length, (position, count) -> in.bytes(count));
    }
    byte[] bytes = RdbDecoder.string(in);
    return (entry, deadlineMillis) ->
        StringValue.set(entry, bytes, 0, bytes.length, deadlineMillis);
  }

  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    StringValue.read(
        value,
        (source, length) -> {
          int done = 0;
          do {
            var piece = new byte[Math.min(out.pieceBytes(), length - done)];
            source.read(done, piece, 0, piece.length);
            out.command("APPEND", (Object) piece);
            done += piece.length;
          } while (done < length);
        });
  }

  @Override
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    if (StringValue.length(entry) > MAX_EMBSTR_BYTES) {
      return "raw";
    }
    try {
      Decimal.parse(entry.editableInline(), 0, entry.inlineLength());
      return "int";
    } catch (NumberFormatException e) {
      return "embstr";
    }
  }
}
