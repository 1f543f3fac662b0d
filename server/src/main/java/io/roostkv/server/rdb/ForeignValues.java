package io.roostkv.server.rdb;

import java.io.IOException;

/**
 * Reads past the values of types that Roost lacks. They carry no overall length, so each is parsed.
 */
final class ForeignValues {
  private static final int STREAM = 15;
  private static final int STREAM_2 = 19;
  private static final int STREAM_3 = 21;
  private static final int STREAM_ID_BYTES = 16;

  private interface Step {
    void run() throws IOException;
  }

  private final Input in;

  ForeignValues(Input in) {
    this.in = in;
  }

  /** Skips a value, and names its type. */
  String skip(int type) throws IOException {
    switch (type) {
      case 9, 10, 12, 13, 17 -> Decoder.string(in);
      case 1, 14 -> repeat(() -> Decoder.string(in));
      case 18 ->
          repeat(
              () -> {
                lengths(1);
                Decoder.string(in);
              });
      case 3, 5 ->
          repeat(
              () -> {
                Decoder.string(in);
                int score = type == 5 ? Long.BYTES : in.read();
                in.bytes(score < 253 ? score : 0); // The highest stand for NaN and the infinities.
              });
      case 7 -> skipModule();
      case STREAM, STREAM_2, STREAM_3 -> skipStream(type);
      default -> throw in.damaged("type " + type + " is unknown");
    }
    return switch (type) {
      case 1, 10, 14, 18 -> "list";
      case 3, 5, 12, 17 -> "zset";
      case 9, 13 -> "hash from before Redis 7";
      case 7 -> "module";
      default -> "stream";
    };
  }

  void skipModule() throws IOException {
    lengths(1);
    for (long code; (code = Decoder.length(in)) != 0; ) {
      switch ((int) code) {
        case 1, 2 -> lengths(1);
        case 3 -> in.bytes(Float.BYTES);
        case 4 -> in.bytes(Double.BYTES);
        case 5 -> Decoder.string(in);
        default -> throw in.damaged("a module's value is malformed");
      }
    }
  }

  private void skipStream(int type) throws IOException {
    repeat(
        () -> {
          Decoder.string(in);
          Decoder.string(in);
        });
    lengths(type == STREAM ? 3 : 8);
    repeat(() -> skipConsumerGroup(type));
  }

  private void skipConsumerGroup(int type) throws IOException {
    Decoder.string(in);
    lengths(type == STREAM ? 2 : 3);
    repeat(
        () -> {
          in.bytes(STREAM_ID_BYTES + Long.BYTES);
          lengths(1);
        });
    repeat(
        () -> {
          Decoder.string(in);
          in.bytes(type == STREAM_3 ? 2 * Long.BYTES : Long.BYTES);
          repeat(() -> in.bytes(STREAM_ID_BYTES));
        });
  }

  private void repeat(Step step) throws IOException {
    for (long left = Decoder.length(in); left != 0; left--) {
      step.run();
    }
  }

  private void lengths(int count) throws IOException {
    for (int i = 0; i < count; i++) {
      Decoder.length(in);
    }
  }
}
