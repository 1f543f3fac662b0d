package io.roostkv.server.type.string;

import static io.roostkv.server.command.CommandException.refuseIf;

import com.dynatrace.hash4j.hashing.HashStream64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.Request;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The conditions of SET and DELEX, which compare a string or its digest with an argument. */
enum Comparison {
  IFEQ,
  IFNE,
  IFDEQ,
  IFDNE;

  private static final Comparison[] ALL = values();
  private static final int DIGEST_DIGITS = 16;
  private static final int PIECE_BYTES = 16 << 10;

  private final String keyword = name().toLowerCase(Locale.ROOT);

  /** The comparison that an argument names, or null if the argument is something else. */
  static @Nullable Comparison named(Request request, int argument) {
    for (Comparison comparison : ALL) {
      if (request.is(argument, comparison.keyword)) {
        return comparison;
      }
    }
    return null;
  }

  /** The XXH3 hash of an existing string, in hexadecimal. */
  static String digestOf(Entry entry) {
    HashStream64 hash = Hashing.xxh3_64().hashStream();
    allPieces(
        entry,
        (piece, position, length) -> {
          hash.putBytes(piece, 0, length);
          return true;
        });
    return HexFormat.of().toHexDigits(hash.getAsLong());
  }

  /** A key that does not exist differs from everything. One that does must hold a string. */
  boolean holds(Entry entry, Request request, int argument) {
    boolean takesDigest = this == IFDEQ || this == IFDNE;
    boolean isEqual =
        entry.exists()
            && (takesDigest
                ? hasDigest(entry, request, argument)
                : hasValue(entry, request, argument));
    return isEqual == (this == IFEQ || this == IFDEQ);
  }

  private static boolean hasValue(Entry entry, Request request, int argument) {
    int start = request.offset(argument);
    return StringValue.length(entry) == request.length(argument)
        && allPieces(
            entry,
            (piece, position, length) ->
                Arrays.equals(
                    piece,
                    0,
                    length,
                    request.bytes(),
                    start + position,
                    start + position + length));
  }

  private static boolean hasDigest(Entry entry, Request request, int argument) {
    refuseIf(
        request.length(argument) != DIGEST_DIGITS, "must be exactly 16 hexadecimal characters");
    return digestOf(entry).equalsIgnoreCase(request.excerpt(argument, DIGEST_DIGITS));
  }

  private interface PieceTest {
    boolean test(byte[] piece, int position, int length);
  }

  /** Reads a string piece by piece, so that a large one is never on the heap. */
  private static boolean allPieces(Entry entry, PieceTest test) {
    int total = StringValue.length(entry);
    byte[] piece = new byte[Math.min(total, PIECE_BYTES)];
    for (int position = 0; position < total; position += PIECE_BYTES) {
      int length = Math.min(PIECE_BYTES, total - position);
      StringValue.bytes(entry).read(position, piece, 0, length);
      if (!test.test(piece, position, length)) {
        return false;
      }
    }
    return true;
  }
}
