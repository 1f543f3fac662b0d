package io.roostkv.hashing.table;

/**
 * What one insert took, without the search that showed its key to be absent.
 *
 * @param probes the slots or buckets that it examined
 * @param displacements how often it moved an entry that was already in the table
 */
public record InsertCost(int probes, int displacements) {}
