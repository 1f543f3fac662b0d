package io.roostkv.search.store;

import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Definition;
import io.roostkv.search.schema.FieldType;
import io.roostkv.search.schema.VectorOptions;
import io.roostkv.server.platform.ThreadTracker;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.lucene.index.ConcurrentMergeScheduler;
import org.apache.lucene.index.MergePolicy;
import org.apache.lucene.index.TieredMergePolicy;

/** Merges segments on threads of their own, so that a long merge does not hold up indexing. */
final class Merges extends ConcurrentMergeScheduler {
  private static final int MAX_WAITING = 8;
  private static final int THREADS = 2;

  // A merge needs room for its result beside its sources, so a segment is kept to a share of the
  // index.
  private static final int SEGMENT_IS_ONE_IN = 8;
  private static final double LEAST_LIMIT_MEGABYTES = 1;
  private static final double MAX_SEGMENT_MEGABYTES = 256;

  // What building a graph takes of the heap, for each node and for each of its links.
  private static final int NODE_BYTES = 150;
  private static final int LINK_BYTES = 16;

  final TieredMergePolicy policy = new TieredMergePolicy();
  private final Set<Thread> workers = ConcurrentHashMap.newKeySet();

  final class Worker extends MergeThread {
    Worker(MergeSource source, MergePolicy.OneMerge merge) {
      super(source, merge);
      setName("roost-search-merge");
      setDaemon(true);
    }
  }

  Merges() {
    setMaxMergesAndThreads(MAX_WAITING, THREADS);
    disableAutoIOThrottle();
    policy.setFloorSegmentMB(0.25);
    policy.setNoCFSRatio(0);
  }

  /**
   * Fits the size of merged segments to an index. A merge builds its graphs on the heap, so a
   * segment may hold only so many vectors.
   */
  void limitSegments(Definition definition, long indexBytes) {
    double share = (double) indexBytes / SEGMENT_IS_ONE_IN / (1 << 20);
    double megabytes = Math.min(MAX_SEGMENT_MEGABYTES, Math.max(LEAST_LIMIT_MEGABYTES, share));
    for (Attribute field : definition.attributes(FieldType.VECTOR)) {
      VectorOptions vector = field.vector();
      if (vector.hasGraph()) {
        double nodes =
            Runtime.getRuntime().maxMemory() / 16.0 / (NODE_BYTES + LINK_BYTES * vector.links());
        megabytes = Math.min(megabytes, nodes * vector.dimensions() * Float.BYTES / (1 << 20));
      }
    }
    policy.setMaxMergedSegmentMB(megabytes);
  }

  @Override
  protected synchronized MergeThread getMergeThread(
      MergeSource source, MergePolicy.OneMerge merge) {
    var worker = new Worker(source, merge);
    workers.removeIf(thread -> thread.getState() == Thread.State.TERMINATED);
    workers.add(worker);
    return worker;
  }

  /** The failure has closed the writer, whose next user reports it. */
  @Override
  protected void handleMergeException(Throwable failure) {}

  /** Waits until the threads have ended. The writer must be closed. */
  void join() {
    workers.forEach(ThreadTracker::join);
  }
}
