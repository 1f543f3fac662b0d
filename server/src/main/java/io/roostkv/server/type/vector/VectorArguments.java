package io.roostkv.server.type.vector;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;

/** Reads the arguments that VADD and VSIM have in common, one after another. */
final class VectorArguments {
  static final String INVALID_VECTOR = "ERR invalid vector specification";
  static final int MAX_EF = 1_000_000;

  private final Call call;
  private int next = 2;

  VectorArguments(Call call) {
    this.call = call;
  }

  static void refuseVectorIf(boolean isInvalid) {
    if (isInvalid) {
      throw new CommandException(INVALID_VECTOR);
    }
  }

  static CommandException dimensionMismatch(int given, VectorShape shape) {
    return new CommandException(
        "ERR Vector dimension mismatch - got " + given + " but set has " + shape.dimensions());
  }

  static void checkInputDimensions(int given, VectorShape shape) {
    if (given != shape.inputDimensions()) {
      throw new CommandException(
          "ERR Input dimension mismatch for projection - got "
              + given
              + " but projection expects "
              + shape.inputDimensions());
    }
  }

  /** A name or attributes that are about to be stored. */
  static byte[] text(Call call, int argument) {
    refuseIf(
        call.request().length(argument) > VectorSet.MAX_TEXT_BYTES,
        "an element's name and its attributes are each limited to 64 MiB");
    return call.bytes(argument);
  }

  boolean hasNext() {
    return next < call.size();
  }

  /** The index of the next argument, which is then passed. */
  int take() {
    return next++;
  }

  /** Passes the next argument if it is this keyword. */
  boolean takeFlag(String keyword) {
    boolean matches = hasNext() && call.is(next, keyword);
    next += matches ? 1 : 0;
    return matches;
  }

  /** Passes the next argument if it is this keyword, and has a value after it. */
  boolean takeOption(String keyword) {
    return next + 1 < call.size() && takeFlag(keyword);
  }

  long integer(long least, long most, String error) {
    long value = call.integer(take(), least, error);
    if (value > most) {
      throw new CommandException(error);
    }
    return value;
  }

  int ef() {
    return (int) integer(1, MAX_EF, "ERR invalid EF");
  }

  /** Reads {@code FP32 blob} or {@code VALUES count value...}. */
  float[] vector() {
    float[] vector;
    if (takeOption("fp32")) {
      int bytes = call.request().length(next);
      refuseVectorIf(
          bytes == 0
              || bytes % Float.BYTES != 0
              || bytes / Float.BYTES > VectorShape.MAX_DIMENSIONS);
      vector = new float[bytes / Float.BYTES];
      Quantization.fieldsOf(call.bytes(take())).asFloatBuffer().get(vector);
    } else if (takeOption("values")) {
      int most = Math.min(call.size() - next - 1, VectorShape.MAX_DIMENSIONS);
      vector = new float[(int) integer(1, most, INVALID_VECTOR)];
      for (int i = 0; i < vector.length; i++) {
        vector[i] = (float) call.decimal(take(), INVALID_VECTOR);
      }
    } else {
      throw new CommandException(INVALID_VECTOR);
    }
    // Such a vector has no direction. Redis takes it, so a replica of Redis has to.
    if (!call.keyspace().isReplaying()) {
      for (float component : vector) {
        refuseVectorIf(!Float.isFinite(component));
      }
    }
    return vector;
  }
}
