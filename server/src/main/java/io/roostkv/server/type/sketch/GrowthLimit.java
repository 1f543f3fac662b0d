package io.roostkv.server.type.sketch;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.memory.PageAllocator;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;

/**
 * How much memory one command may add to a sketch. Other commands make room for as many bytes as
 * their request has, but a few bytes can ask for a sketch of gigabytes.
 */
public final class GrowthLimit {
  /** For what has been admitted once already, or is no larger than the bytes that describe it. */
  public static final GrowthLimit NONE = new GrowthLimit();

  // A step this small is covered by the check that has admitted the command.
  private static final long UNCHECKED_BYTES = 4 << 20;
  // Clearing the pages takes an event loop about a second for each GiB.
  private static final long MAX_BYTES = 2L << 30;
  // A command cannot evict while it holds its locks, so a full cache could never get a large sketch
  // without going over its limit for a moment. SETRANGE can go as far.
  private static final long MAX_EXCESS_BYTES = 512 << 20;

  private volatile long maxMemoryBytes;

  public void setMaxMemory(long bytes) {
    maxMemoryBytes = bytes;
  }

  /** This limit, unless the command is being replayed. */
  public GrowthLimit of(Call call) {
    return call.keyspace().isReplaying() ? NONE : this;
  }

  /**
   * Refuses a step by which a sketch would grow too much.
   *
   * @param stepBytes what is about to be taken from the pool
   * @param commandBytes that and what the command has added before
   */
  void check(PageAllocator pool, long stepBytes, long commandBytes) {
    if (this == NONE || commandBytes <= UNCHECKED_BYTES) {
      return;
    }
    refuseIf(commandBytes > MAX_BYTES, "one command may add at most 2 GiB to a sketch");
    long most = maxMemoryBytes;
    if (commandBytes > most || pool.usedBytes() + stepBytes - most > MAX_EXCESS_BYTES) {
      throw new CommandException("OOM command not allowed: the sketch does not fit 'maxmemory'");
    }
  }
}
