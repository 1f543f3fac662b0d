package io.roostkv.server.rdb;

import java.io.IOException;

/**
 * A value that one of Redis's modules has written: its type's name and version, and then a sequence
 * of fields, each of which says what kind it is.
 */
public final class ModuleInput {
  private static final String NAME_ALPHABET =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
  private static final int NAME_LENGTH = 9;
  private static final int LETTER_BITS = 6;
  private static final int VERSION_BITS = 10;

  private static final int END = 0;
  private static final int SIGNED = 1;
  private static final int UNSIGNED = 2;
  private static final int FLOAT = 3;
  private static final int DOUBLE = 4;
  private static final int STRING = 5;

  private final BufferedInput in;
  private final long id;

  /** Reads the name and the version. */
  public ModuleInput(BufferedInput in) throws IOException {
    this.in = in;
    id = RdbDecoder.length(in);
  }

  /** What TYPE answers in Redis, such as {@code ReJSON-RL}. */
  public String typeName() {
    var name = new StringBuilder();
    for (int letter = 1; letter <= NAME_LENGTH; letter++) {
      long bits = id >>> (Long.SIZE - LETTER_BITS * letter);
      name.append(NAME_ALPHABET.charAt((int) (bits & (NAME_ALPHABET.length() - 1))));
    }
    return name.toString();
  }

  /** The version of the type's encoding. */
  public int version() {
    return (int) (id & ((1 << VERSION_BITS) - 1));
  }

  /** Reads an integer. Redis marks signed and unsigned ones alike. */
  public long integer() throws IOException {
    long kind = RdbDecoder.length(in);
    rejectIf(kind != SIGNED && kind != UNSIGNED);
    return RdbDecoder.length(in);
  }

  public float singlePrecision() throws IOException {
    expect(FLOAT);
    return Float.intBitsToFloat((int) in.littleEndian(Float.BYTES));
  }

  public double doublePrecision() throws IOException {
    expect(DOUBLE);
    return Double.longBitsToDouble(in.littleEndian(Double.BYTES));
  }

  public byte[] string() throws IOException {
    expect(STRING);
    return RdbDecoder.string(in);
  }

  /** Reports damage, if the fields do not make a value. */
  public void rejectIf(boolean isMalformed) throws IOException {
    if (isMalformed) {
      throw in.damaged("a value of the type " + typeName() + " is malformed");
    }
  }

  /** Reads the mark that follows the last field. */
  public void end() throws IOException {
    expect(END);
  }

  /** Reads past the remaining fields, and the mark that follows them. */
  public void skipRest() throws IOException {
    for (long kind; (kind = RdbDecoder.length(in)) != END; ) {
      switch ((int) kind) {
        case SIGNED, UNSIGNED -> RdbDecoder.length(in);
        case FLOAT -> in.skip(Float.BYTES);
        case DOUBLE -> in.skip(Double.BYTES);
        case STRING -> RdbDecoder.skipString(in);
        default -> rejectIf(true);
      }
    }
  }

  private void expect(int kind) throws IOException {
    rejectIf(RdbDecoder.length(in) != kind);
  }
}
