package io.roostkv.server.rdb;

import java.io.IOException;

/**
 * Reads past modules' values, which Roost lacks. They carry no overall length, so each is parsed.
 */
public record ValueSkipper(BufferedInput in) {
  private static final int MODULE = 7;

  /** Skips a value, and names its type. */
  public String skip(int type) throws IOException {
    if (type != MODULE) {
      throw new UnknownTypeException(in.offset(), type);
    }
    skipModule();
    return "module";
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

  public void skipLengths(int count) throws IOException {
    for (int i = 0; i < count; i++) {
      RdbDecoder.length(in);
    }
  }
}
