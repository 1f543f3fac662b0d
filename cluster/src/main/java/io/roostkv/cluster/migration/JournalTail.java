package io.roostkv.cluster.migration;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.cluster.topology.SlotSet;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.Flag;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.exec.SlotRouting;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.resp.Request;
import io.roostkv.server.storage.CommandReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * The writes to some slots since a snapshot. Writers only copy their bytes here; the migration's
 * thread sorts them out.
 */
final class JournalTail implements Journal.Reader {
  private static final long MAX_BYTES = MemoryBudget.OF_THIS_PROCESS.heapBytes() / 16;
  private static final int REQUEST_OVERHEAD_BYTES = 96;
  private static final String OVERFLOW =
      "writes came faster than they could be sent; move fewer slots at a time, or raise -Xmx";

  private final SlotSet slots;
  private final CommandTable commands;
  private final Queue<Request> pending = new ArrayDeque<>();
  private long pendingBytes;

  @GuardedBy("this")
  private final ByteArrayOutputStream unsorted = new ByteArrayOutputStream();

  @GuardedBy("this")
  private @Nullable String failure;

  JournalTail(SlotSet slots, CommandTable commands) {
    this.slots = slots;
    this.commands = commands.withUsualNames();
  }

  @Override
  public synchronized void append(byte[] bytes, int length) {
    if ((long) unsorted.size() + length > MAX_BYTES) {
      failure = OVERFLOW;
    } else {
      unsorted.write(bytes, 0, length);
    }
  }

  /** The target is to get what the replicas get. */
  @Override
  public boolean wantsMessages() {
    return true;
  }

  @Override
  public synchronized void missWrite() {
    failure = "a write could not be recorded";
  }

  /** Takes in the writes so far, and returns about how many bytes there are to send. */
  long refill() throws IOException {
    for (BufferedInput in = BufferedInput.of(takeUnsorted()); in.peek() >= 0; ) {
      Request request = CommandReader.read(in);
      if (isMoving(request)) {
        pending.add(request);
        pendingBytes += sizeOf(request);
      }
    }
    if (pendingBytes > 2 * MAX_BYTES) {
      throw new IOException(OVERFLOW);
    }
    return pendingBytes;
  }

  /** Moves the oldest writes to {@code batch}, until that has {@code bytes}. */
  void drainTo(CommandEncoder batch, int bytes) {
    for (Request next; batch.size() < bytes && (next = pending.poll()) != null; ) {
      pendingBytes -= sizeOf(next);
      batch.request(next);
    }
  }

  private synchronized byte[] takeUnsorted() throws IOException {
    if (failure != null) {
      throw new IOException(failure);
    }
    byte[] bytes = unsorted.toByteArray();
    unsorted.reset();
    return bytes;
  }

  /**
   * A command's keys share a slot. MULTI and EXEC are left out, as nobody sees the target's keys
   * before the end.
   */
  private boolean isMoving(Request request) {
    Command command = requireNonNull(commands.find(request)).command();
    if (!command.is(Flag.WRITE)) {
      return false;
    }
    int slot = SlotRouting.slotOf(command, request);
    assert slot >= 0 : "writes without keys are paused during a migration";
    return slots.contains(slot);
  }

  private static long sizeOf(Request request) {
    return REQUEST_OVERHEAD_BYTES + request.bytesToCopy();
  }
}
