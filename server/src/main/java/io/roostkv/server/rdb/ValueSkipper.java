package io.roostkv.server.rdb;

import java.io.IOException;
import org.apache.commons.io.function.IORunnable;

/**
 * Reads past values without building them. A value carries no overall length, so this follows the
 * layout of each type. It allocates nothing for their contents.
 */
public record ValueSkipper(BufferedInput in) {
  private static final int STREAM_ID_BYTES = 16;
  private static final int FIRST_SCORE_WITHOUT_DIGITS = 253;
  private static final int ARRAY_INTEGER = 1;
  private static final int ARRAY_DOUBLE = 2;

  public void skip(int type) throws IOException {
    switch (type) {
      case Rdb.STRING,
          Rdb.HASH_ZIPMAP,
          Rdb.LIST_ZIPLIST,
          Rdb.SET_INTSET,
          Rdb.ZSET_ZIPLIST,
          Rdb.HASH_ZIPLIST,
          Rdb.HASH_LISTPACK,
          Rdb.ZSET_LISTPACK,
          Rdb.SET_LISTPACK ->
          skipStrings(1);
      case Rdb.LIST, Rdb.SET, Rdb.LIST_QUICKLIST -> skipEach(0, 1, 0);
      case Rdb.LIST_QUICKLIST_2 -> skipEach(1, 1, 0);
      case Rdb.HASH -> skipEach(0, 2, 0);
      case Rdb.VALKEY_EXPIRING_HASH -> skipEach(0, 2, Long.BYTES);
      case Rdb.EXPIRING_HASH -> {
        in.skip(Long.BYTES);
        skipEach(1, 2, 0);
      }
      case Rdb.EXPIRING_HASH_LISTPACK -> {
        in.skip(Long.BYTES);
        skipStrings(1);
      }
      case Rdb.ZSET -> repeat(this::skipMemberWithTextScore);
      case Rdb.ZSET_2 -> skipEach(0, 1, Double.BYTES);
      case Rdb.STREAM, Rdb.STREAM_2, Rdb.STREAM_3, Rdb.STREAM_4, Rdb.STREAM_5 -> skipStream(type);
      case Rdb.ARRAY -> skipArray();
      case Rdb.MODULE -> new ModuleInput(in).skipRest();
      default -> throw new UnknownTypeException(in.offset(), type);
    }
  }

  void skipLengths(int count) throws IOException {
    for (int i = 0; i < count; i++) {
      RdbDecoder.length(in);
    }
  }

  private void skipStrings(int count) throws IOException {
    for (int i = 0; i < count; i++) {
      RdbDecoder.skipString(in);
    }
  }

  /** Reads a count, and skips that many elements. Each has lengths, strings and raw bytes. */
  private void skipEach(int lengths, int strings, int bytes) throws IOException {
    repeat(
        () -> {
          skipLengths(lengths);
          skipStrings(strings);
          in.skip(bytes);
        });
  }

  private void repeat(IORunnable skipOne) throws IOException {
    for (long left = RdbDecoder.length(in); left != 0; left--) {
      skipOne.run();
    }
  }

  private void skipMemberWithTextScore() throws IOException {
    skipStrings(1);
    int digits = in.read();
    in.skip(digits < FIRST_SCORE_WITHOUT_DIGITS ? digits : 0);
  }

  private void skipStream(int type) throws IOException {
    skipEach(0, 2, 0); // The nodes.
    skipLengths(type == Rdb.STREAM ? 3 : 8); // The counters.
    repeat(() -> skipConsumerGroup(type));
    if (type >= Rdb.STREAM_4) {
      skipLengths(2);
      repeat(this::skipProducer);
      skipLengths(2);
    }
  }

  private void skipConsumerGroup(int type) throws IOException {
    skipStrings(1);
    skipLengths(type == Rdb.STREAM ? 2 : 3);
    repeat( // The pending entries.
        () -> {
          in.skip(STREAM_ID_BYTES + Long.BYTES);
          skipLengths(1);
        });
    repeat( // The consumers.
        () -> {
          skipStrings(1);
          in.skip(type >= Rdb.STREAM_3 ? 2 * Long.BYTES : Long.BYTES);
          skipEach(0, 0, STREAM_ID_BYTES);
        });
    if (type >= Rdb.STREAM_5) {
      skipEach(0, 0, STREAM_ID_BYTES); // The nacked entries.
    }
  }

  private void skipProducer() throws IOException {
    skipStrings(1);
    repeat(
        () -> {
          skipStrings(1);
          skipLengths(2);
        });
  }

  private void skipArray() throws IOException {
    long count = RdbDecoder.length(in);
    boolean hasInsertCursor = RdbDecoder.length(in) != 0;
    skipLengths(hasInsertCursor ? 1 : 0);
    for (long left = count; left != 0; left--) {
      skipLengths(1);
      long kind = RdbDecoder.length(in);
      if (kind == ARRAY_INTEGER || kind == ARRAY_DOUBLE) {
        in.skip(Long.BYTES);
      } else {
        skipStrings(1);
      }
    }
  }
}
