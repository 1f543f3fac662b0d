package io.roostkv.loadgen.compare;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.table.TableKinds;

/**
 * A table or family that lost keys, kept removed ones, or threw. It is never recommended.
 *
 * @param part {@code table} or {@code hash}
 */
public record Fault(String part, String name, String problem) {
  static Fault ofTable(String name, String problem) {
    return new Fault("table", name, problem);
  }

  /** Blames the cell's table, unless only its family comes from a plugin. */
  static Fault of(Cell cell, String problem) {
    String where = problem + " on the stream " + cell.stream();
    return TableKinds.BUILT_IN.names().contains(cell.table())
            && !HashFamilies.BUILT_IN.names().contains(cell.hash())
        ? new Fault("hash", cell.hash(), where + " with " + cell.table())
        : ofTable(cell.table(), where + " with " + cell.hash());
  }

  boolean concerns(Cell cell) {
    return name.equals(part.equals("table") ? cell.table() : cell.hash());
  }

  public String sentence() {
    return "The " + part + " " + name + " " + problem + ".";
  }
}
