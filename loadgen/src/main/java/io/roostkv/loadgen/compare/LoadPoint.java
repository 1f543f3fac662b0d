package io.roostkv.loadgen.compare;

import org.jspecify.annotations.Nullable;

/**
 * A table's mean costs at one load, both simulated with an ideal hash and from theory. A figure is
 * null if the table does not count it, or has no formula for it.
 *
 * @param insert the probes of an insert at this load
 * @param displacements the entries that such an insert moves
 * @param bound whether the theory of hits and misses is only an upper bound
 * @param insertBound the same for inserts
 */
public record LoadPoint(
    double load,
    double hit,
    double miss,
    @Nullable Double insert,
    @Nullable Double displacements,
    @Nullable Double hitTheory,
    @Nullable Double missTheory,
    @Nullable Double insertTheory,
    @Nullable Double displacementsTheory,
    boolean bound,
    boolean insertBound) {}
