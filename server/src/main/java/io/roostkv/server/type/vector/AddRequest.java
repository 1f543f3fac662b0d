package io.roostkv.server.type.vector;

import static io.roostkv.server.command.CommandException.refuseIf;
import static io.roostkv.server.type.common.Checks.arityErrorIf;

import io.roostkv.server.command.Call;
import org.jspecify.annotations.Nullable;

/** The arguments of VADD. */
final class AddRequest {
  private static final int DEFAULT_EF = 200;

  private final float[] vector;
  private final byte[] name;
  private int reducedDimensions;
  private Quantization quantization = Quantization.Q8;
  private int m = VectorShape.DEFAULT_M;
  private int ef = DEFAULT_EF;
  private byte @Nullable [] attributes;

  AddRequest(Call call) {
    var arguments = new VectorArguments(call);
    if (arguments.takeOption("reduce")) {
      reducedDimensions =
          (int) arguments.integer(1, VectorShape.MAX_DIMENSIONS, VectorArguments.INVALID_VECTOR);
    }
    vector = arguments.vector();
    VectorArguments.refuseVectorIf(reducedDimensions > vector.length);
    arityErrorIf(!arguments.hasNext(), call);
    name = VectorArguments.text(call, arguments.take());
    while (arguments.hasNext()) {
      if (arguments.takeOption("ef")) {
        ef = arguments.ef();
      } else if (arguments.takeOption("m")) {
        m = (int) arguments.integer(VectorShape.MIN_M, VectorShape.MAX_M, "ERR invalid M");
      } else if (arguments.takeOption("setattr")) {
        attributes = VectorArguments.text(call, arguments.take());
      } else if (arguments.takeFlag("noquant")) {
        quantization = Quantization.NOQUANT;
      } else if (arguments.takeFlag("q8")) {
        quantization = Quantization.Q8;
      } else if (arguments.takeFlag("bin")) {
        quantization = Quantization.BIN;
      } else {
        // CAS allows the search for neighbours to run on another thread, with the same outcome.
        refuseIf(!arguments.takeFlag("cas"), "invalid option after element");
      }
    }
  }

  /**
   * The shape of the set that this request creates.
   *
   * @param isReplayed Roost passes a new set with a secret on as a RESTORE, so a replayed VADD that
   *     creates one has come from Redis
   */
  VectorShape newShape(boolean isReplayed) {
    if (reducedDimensions == 0) {
      return new VectorShape(vector.length, quantization, m, null);
    }
    Reduction reduction =
        isReplayed
            ? new Reduction(vector.length, Reduction.HADAMARD)
            : Reduction.random(vector.length);
    refuseIf(
        !reduction.canGive(reducedDimensions),
        "the dimensions before and after REDUCE may multiply to at most "
            + Reduction.MAX_MATRIX_ENTRIES);
    return new VectorShape(reducedDimensions, quantization, m, reduction);
  }

  void checkFits(VectorShape shape) {
    refuseIf(
        quantization != shape.quantization(),
        "asked quantization mismatch with existing vector set");
    refuseIf(m != shape.m(), "asked M value mismatch with existing vector set");
    boolean reduces = shape.reduction() != null;
    if (shape.dimensions() != (reduces ? reducedDimensions : vector.length)) {
      throw VectorArguments.dimensionMismatch(vector.length, shape);
    }
    if (reduces) {
      VectorArguments.checkInputDimensions(vector.length, shape);
    } else {
      refuseIf(reducedDimensions != 0, "cannot add projection to existing set without projection");
    }
  }

  void applyTo(VectorSet set) {
    set.atomically(() -> set.put(name, set.shape().encode(vector), attributes, ef));
  }
}
