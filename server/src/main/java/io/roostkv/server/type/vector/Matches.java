package io.roostkv.server.type.vector;

import io.roostkv.memory.HeapCharge;
import io.roostkv.memory.PageAllocator;
import io.roostkv.server.resp.ReplyWriter;
import java.util.Arrays;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** The reply to VSIM. It is copied out of the set, which may be gone when the reply is written. */
final class Matches {
  private static final int HEAP_BYTES_PER_MATCH = 64;
  private static final long UNCHECKED_HEAP_BYTES = 1 << 20;

  private final long[] candidates;
  private final byte[][] names;
  private final byte @Nullable [][] attributes;
  private final boolean withScores;

  Matches(
      Nodes nodes,
      long[] candidates,
      boolean withScores,
      boolean withAttributes,
      PageAllocator pool) {
    this.candidates = candidates;
    this.withScores = withScores;
    long heapBytes = 0;
    for (long candidate : candidates) {
      int node = Candidate.node(candidate);
      heapBytes += HEAP_BYTES_PER_MATCH + nodes.nameBytes(node);
      heapBytes += withAttributes ? nodes.attributeBytes(node) : 0;
    }
    // This refuses a reply that the heap has no room for.
    var charge = new HeapCharge(pool);
    if (heapBytes > UNCHECKED_HEAP_BYTES) {
      charge.grow(heapBytes);
    }
    try {
      names = copy(candidates, nodes::name);
      attributes = withAttributes ? copy(candidates, nodes::attributes) : null;
    } finally {
      charge.release();
    }
  }

  /** From 1 for the same direction to 0 for the opposite one. */
  static double scoreOf(float distance) {
    return 1 - distance / 2.0;
  }

  void writeTo(ReplyWriter reply) {
    int extras = (withScores ? 1 : 0) + (attributes == null ? 0 : 1);
    boolean isMap = reply.isResp3() && extras > 0;
    if (isMap) {
      reply.map(names.length);
    } else {
      reply.array(names.length * (1L + extras));
    }
    for (int i = 0; i < names.length; i++) {
      reply.bulk(names[i]);
      if (isMap && extras == 2) {
        reply.array(2);
      }
      if (withScores) {
        reply.decimal(scoreOf(Candidate.distance(candidates[i])));
      }
      if (attributes != null) {
        reply.bulkOrNil(attributes[i].length == 0 ? null : attributes[i]);
      }
    }
  }

  private static byte[][] copy(long[] candidates, IntFunction<byte[]> text) {
    byte[][] texts = new byte[candidates.length][];
    Arrays.setAll(texts, i -> text.apply(Candidate.node(candidates[i])));
    return texts;
  }
}
