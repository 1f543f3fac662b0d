package io.roostkv.server.rdb;

import java.io.IOException;

/**
 * Reads past the values of types that Roost lacks. They carry no overall length, so each is parsed.
 */
public final class ValueSkipper {
  private static final int STREAM = 15;
  private static final int STREAM_2 = 19;
  private static final int STREAM_3 = 21;
  private static final int STREAM_4 = 26;
  private static final int STREAM_5 = 27;
  private static final int VALKEY_EXPIRING_HASH = 22;
  private static final int EXPIRING_HASH = 24;
  private static final int EXPIRING_LISTPACK = 25;
  private static final int STREAM_ID_BYTES = 16;

  private interface Step {
    void run() throws IOException;
  }

  private final BufferedInput in;

  public ValueSkipper(BufferedInput in) {
    this.in = in;
  }

  /** Skips a value, and names its type. */
  public String skip(int type) throws IOException {
    switch (type) {
      case 10, 12, 17 -> RdbDecoder.string(in);
      case 1, 14 -> repeat(() -> RdbDecoder.string(in));
      case 18 ->
          repeat(
              () -> {
                skipLengths(1);
                RdbDecoder.string(in);
              });
      case 3, 5 ->
          repeat(
              () -> {
                RdbDecoder.string(in);
                int score = type == 5 ? Long.BYTES : in.read();
                in.bytes(score < 253 ? score : 0); // The highest stand for NaN and the infinities.
              });
      case 7 -> skipModule();
      case STREAM, STREAM_2, STREAM_3, STREAM_4, STREAM_5 -> skipStream(type);
      case VALKEY_EXPIRING_HASH, EXPIRING_HASH, EXPIRING_LISTPACK -> skipExpiringHash(type);
      default -> throw new UnknownTypeException(in.offset(), type);
    }
    return switch (type) {
      case 1, 10, 14, 18 -> "list";
      case 3, 5, 12, 17 -> "zset";

      case 7 -> "module";
      case VALKEY_EXPIRING_HASH, EXPIRING_HASH, EXPIRING_LISTPACK -> "hash with expiring fields";
      default -> "stream";
    };
  }

  public void skipModule() throws IOException {
    skipLengths(1);
    for (long code; (code = RdbDecoder.length(in)) != 0; ) {
      switch ((int) code) {
        case 1, 2 -> skipLengths(1);
        case 3 -> in.bytes(Float.BYTES);
        case 4 -> in.bytes(Double.BYTES);
        case 5 -> RdbDecoder.string(in);
        default -> throw in.damaged("a module's value is malformed");
      }
    }
  }

  private void skipExpiringHash(int type) throws IOException {
    if (type == VALKEY_EXPIRING_HASH) {
      repeat(
          () -> {
            skipPair();
            in.bytes(Long.BYTES);
          });
      return;
    }
    in.bytes(Long.BYTES); // The earliest deadline.
    if (type == EXPIRING_LISTPACK) {
      RdbDecoder.string(in);
    } else {
      repeat(
          () -> {
            skipLengths(1);
            skipPair();
          });
    }
  }

  private void skipStream(int type) throws IOException {
    repeat(this::skipPair);
    skipLengths(type == STREAM ? 3 : 8);
    repeat(() -> skipConsumerGroup(type));
    if (type >= STREAM_4) {
      skipLengths(2);
      repeat(this::skipProducer);
      skipLengths(2);
    }
  }

  private void skipProducer() throws IOException {
    RdbDecoder.string(in);
    repeat(
        () -> {
          RdbDecoder.string(in);
          skipLengths(2);
        });
  }

  private void skipConsumerGroup(int type) throws IOException {
    RdbDecoder.string(in);
    skipLengths(type == STREAM ? 2 : 3);
    repeat(
        () -> {
          in.bytes(STREAM_ID_BYTES + Long.BYTES);
          skipLengths(1);
        });
    repeat(
        () -> {
          RdbDecoder.string(in);
          in.bytes(type >= STREAM_3 ? 2 * Long.BYTES : Long.BYTES);
          repeat(() -> in.bytes(STREAM_ID_BYTES));
        });
    if (type >= STREAM_5) {
      repeat(() -> in.bytes(STREAM_ID_BYTES)); // Entries that were handed back.
    }
  }

  private void skipPair() throws IOException {
    RdbDecoder.string(in);
    RdbDecoder.string(in);
  }

  private void repeat(Step step) throws IOException {
    for (long left = RdbDecoder.length(in); left != 0; left--) {
      step.run();
    }
  }

  public void skipLengths(int count) throws IOException {
    for (int i = 0; i < count; i++) {
      RdbDecoder.length(in);
    }
  }
}
