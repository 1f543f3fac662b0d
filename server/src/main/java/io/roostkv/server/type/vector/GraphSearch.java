package io.roostkv.server.type.vector;

import io.roostkv.memory.PrefetchQueue;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One query's walk through a hierarchical navigable small world graph, after Malkov and Yashunin
 * (2018). The thread's buffers are reused, so a search allocates little besides its result.
 *
 * <p>We depart from the paper on the upper layers, which keep a few candidates instead of one. In
 * clustered data, a single one often ends in the wrong cluster.
 */
final class GraphSearch {
  private static final int MAX_UPPER_EF = 4;
  // The processor fetches the rest of a longer vector by itself, once it is being read.
  private static final int MAX_PREFETCH_BYTES = 256;
  private static final ThreadLocal<Buffers> BUFFERS = ThreadLocal.withInitial(Buffers::new);

  private static final class Buffers {
    final VisitedSet visited = new VisitedSet();
    final LongHeap frontier = new LongHeap();
    // Candidates are negated here, so that the farthest is on top.
    final LongHeap nearest = new LongHeap();
    final PrefetchQueue lines = new PrefetchQueue();
    final int[] neighbours = new int[2 * VectorShape.MAX_M];
  }

  private final Nodes nodes;
  private final Probe probe;
  private final Budget budget;
  private final long nodeCost;
  private final int prefetchBytes;
  private final Buffers buffers = BUFFERS.get();

  GraphSearch(Nodes nodes, Probe probe, Budget budget) {
    this.nodes = nodes;
    this.probe = probe;
    this.budget = budget;
    nodeCost = Budget.perNode(nodes.shape());
    prefetchBytes = Math.min(nodes.shape().vectorBytes(), MAX_PREFETCH_BYTES);
  }

  /** Goes down from the entry node, and returns the candidates from which to search a layer. */
  long[] descend(int entry, int layer, int ef) {
    long[] starts = {Candidate.of(probe.distanceTo(entry), entry)};
    int upperEf = Math.min(1 + ef / 8, MAX_UPPER_EF);
    for (int above = nodes.level(entry); above > layer; above--) {
      starts = searchLayer(starts, above, upperEf);
    }
    return starts;
  }

  /** Up to {@code ef} candidates on a layer, the nearest first. */
  long[] searchLayer(long[] starts, int layer, int ef) {
    return searchLayer(starts, layer, ef, null, Long.MAX_VALUE);
  }

  /**
   * Like {@link #searchLayer(long[], int, int)}, for the nodes that pass a filter. The others still
   * lead the way.
   *
   * @param effort one more than the number of nodes whose links may be followed
   */
  long[] searchLayer(long[] starts, int layer, int ef, @Nullable IntPredicate filter, long effort) {
    LongHeap frontier = buffers.frontier;
    buffers.visited.reset(nodes.size());
    try {
      for (long start : starts) {
        buffers.neighbours[0] = Candidate.node(start);
        buffers.visited.keepNew(buffers.neighbours, 1);
        frontier.add(start);
        offer(start, ef, filter);
      }
      while (frontier.size() > 0 && --effort > 0 && isWithinReach(frontier.peek(), ef)) {
        expand(Candidate.node(frontier.poll()), layer, ef, filter);
      }
      return takeNearest();
    } finally {
      frontier.clear();
      buffers.nearest.clear();
    }
  }

  /** The {@code count} nearest nodes that pass a filter, found by measuring all of them. */
  long[] scan(int count, @Nullable IntPredicate filter) {
    budget.spend(nodes.size() * nodeCost);
    try {
      for (int node = 0; node < nodes.size(); node++) {
        offer(Candidate.of(probe.distanceTo(node), node), count, filter);
      }
      return takeNearest();
    } finally {
      buffers.nearest.clear();
    }
  }

  private void expand(int node, int layer, int ef, @Nullable IntPredicate filter) {
    int[] neighbours = buffers.neighbours;
    int count = buffers.visited.keepNew(neighbours, nodes.readLinks(node, layer, neighbours));
    budget.spend((count + 1) * nodeCost);
    prefetch(neighbours, count, layer);
    for (int i = 0; i < count; i++) {
      long candidate = Candidate.of(probe.distanceTo(neighbours[i]), neighbours[i]);
      if (isWithinReach(candidate, ef)) {
        buffers.frontier.add(candidate);
        offer(candidate, ef, filter);
      }
    }
  }

  /** Overlaps the cache misses of these vectors, and of the links that are likely to come next. */
  private void prefetch(int[] neighbours, int count, int layer) {
    RecordArray vectors = nodes.vectors();
    PrefetchQueue lines = buffers.lines;
    lines.clear();
    if (layer == 0 && buffers.frontier.size() > 0) {
      nodes.prefetchLinks(Candidate.node(buffers.frontier.peek()), lines);
    }
    for (int i = 0; i < count; i++) {
      int node = neighbours[i];
      vectors.chunkOf(node).prefetch(vectors.positionOf(node), prefetchBytes, lines);
    }
    lines.fetch();
  }

  private boolean isWithinReach(long candidate, int ef) {
    return buffers.nearest.size() < ef || candidate <= -buffers.nearest.peek();
  }

  private void offer(long candidate, int ef, @Nullable IntPredicate filter) {
    if (isWithinReach(candidate, ef)
        && (filter == null || filter.test(Candidate.node(candidate)))) {
      if (buffers.nearest.size() < ef) {
        buffers.nearest.add(-candidate);
      } else {
        buffers.nearest.replaceTop(-candidate);
      }
    }
  }

  private long[] takeNearest() {
    long[] sorted = new long[buffers.nearest.size()];
    for (int i = sorted.length - 1; i >= 0; i--) {
      sorted[i] = -buffers.nearest.poll();
    }
    return sorted;
  }
}
