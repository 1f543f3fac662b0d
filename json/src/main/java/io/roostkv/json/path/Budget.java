package io.roostkv.json.path;

import io.roostkv.json.document.JsonNode;
import io.roostkv.json.document.PackedNode;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;

/**
 * The work that one command's paths may do. Unions, descents and filters multiply, so a short path
 * could otherwise run for years.
 *
 * <p>A step is about one value visited. The count depends only on the document's content, never on
 * its layout, so a replica comes to the same result as its primary.
 *
 * <p>It also limits what the command keeps on the heap. That limit differs between servers, so it
 * does not apply to a command that is replayed.
 */
public final class Budget {
  static final long MAX_STEPS = 20_000_000;
  static final int MAX_MATCHES = 1_000_000;

  private static final int BYTES_PER_STEP = 32;
  // What the objects around a value take on the heap.
  private static final int BYTES_PER_VALUE = 80;
  private static final long MAX_HEAP_BYTES = Runtime.getRuntime().maxMemory() / 8;

  private long steps;
  private int matches;
  private long heapLeftBytes;

  public Budget() {
    this(MAX_HEAP_BYTES);
  }

  Budget(long heapBytes) {
    heapLeftBytes = heapBytes;
  }

  public static Budget ofWrite(Call call) {
    return call.keyspace().isReplaying() ? new Budget(Long.MAX_VALUE) : new Budget();
  }

  public void spend(long added) {
    steps += added;
    if (steps > MAX_STEPS) {
      throw new CommandException("ERR a path is limited to " + MAX_STEPS + " steps of work");
    }
  }

  /** Pays for reading a string. */
  public void spendOnBytes(int length) {
    spend(1 + length / BYTES_PER_STEP);
  }

  /** Pays for heap that the command holds until it ends. */
  public void keep(long bytes) {
    borrow(bytes);
    heapLeftBytes -= bytes;
  }

  /** Pays for a value that has been parsed or copied. A large one is in pages. */
  public void keep(JsonNode value) {
    keep(BYTES_PER_VALUE + (value instanceof PackedNode ? value.storedBytes() : 0));
  }

  /** Checks that there is heap for something that is soon dropped again. */
  void borrow(long bytes) {
    if (bytes > heapLeftBytes) {
      throw new CommandException(
          "ERR a JSON command is limited to an eighth of the Java heap; raise -Xmx");
    }
  }

  void keepMatch(long bytes) {
    keep(bytes);
    if (++matches > MAX_MATCHES) {
      throw new CommandException("ERR a path is limited to " + MAX_MATCHES + " matches");
    }
  }
}
