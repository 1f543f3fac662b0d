package io.roostkv.hashing.table;

/** Searches for entries by their address, which reads no record, and adds up the probes. */
public final class ProbeMeter implements Lookup {
  private int wanted;
  private long probes;

  /** The position of {@code slot}, or {@link Table#ABSENT}. */
  public int find(Table table, long slot) {
    wanted = Slot.address(slot);
    return table.find(Slot.hash(slot), this);
  }

  /** The probes of all searches so far. */
  public long probes() {
    return probes;
  }

  @Override
  public boolean isKeyAt(int address) {
    return address == wanted;
  }

  @Override
  public void took(int probes) {
    this.probes += probes;
  }
}
