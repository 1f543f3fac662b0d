package io.roostkv.server.rdb;

import java.io.IOException;

/**
 * Reads past the values of types that Roost lacks. They carry no overall length, so each is parsed.
 */
public final class ValueSkipper {
  private static final int MODULE = 7;
  private static final int VALKEY_EXPIRING_HASH = 22;
  private static final int EXPIRING_HASH = 24;
  private static final int EXPIRING_LISTPACK = 25;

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
      case MODULE -> skipModule();
      case VALKEY_EXPIRING_HASH, EXPIRING_HASH, EXPIRING_LISTPACK -> skipExpiringHash(type);
      default -> throw new UnknownTypeException(in.offset(), type);
    }
    return type == MODULE ? "module" : "hash with expiring fields";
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
