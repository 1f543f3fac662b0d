package io.roostkv.server.cluster.host;

import static java.util.Objects.requireNonNull;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.roostkv.common.HashSlot;
import io.roostkv.server.cluster.NodeData;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandTable;
import io.roostkv.server.command.Flag;
import io.roostkv.server.config.MemoryBudget;
import io.roostkv.server.exec.SlotRouting;
import io.roostkv.server.journal.Journal;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.Snapshot;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.resp.Request;
import io.roostkv.server.snapshot.Dump;
import io.roostkv.server.storage.CommandReader;
import io.roostkv.server.storage.Persistence;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Exports slots from a snapshot of the keyspace and from the journal. The threads that write only
 * append the journal's bytes to a buffer here. The exporting thread later parses those, and keeps
 * the writes to the exported slots.
 */
final class HostExport implements NodeData.Export, Journal.Reader {
  private static final int KEYS_PER_SEND = 4096;
  private static final long MAX_BYTES = MemoryBudget.OF_THIS_PROCESS.heapBytes() / 16;
  private static final int REQUEST_OVERHEAD_BYTES = 96;
  private static final String OVERFLOW =
      "writes came faster than they could be sent; move fewer slots at a time, or raise -Xmx";

  private final IntPredicate slots;
  private final Keyspace keyspace;
  private final Journal journal;
  private final Persistence persistence;
  private final CommandTable commands;
  private final Queue<Request> pending = new ArrayDeque<>();
  private final LongAdder keysWritten = new LongAdder();
  private long keysSeen;
  private long pendingBytes;

  @GuardedBy("this")
  private final ByteArrayOutputStream unsorted = new ByteArrayOutputStream();

  @GuardedBy("this")
  private @Nullable String failure;

  HostExport(
      IntPredicate slots,
      Keyspace keyspace,
      Journal journal,
      CommandTable commands,
      Persistence persistence) {
    this.slots = slots;
    this.keyspace = keyspace;
    this.journal = journal;
    this.commands = commands.withUsualNames();
    this.persistence = persistence;
  }

  @Override
  public void writeSnapshot(CommandEncoder batch, int batchBytes, Runnable send)
      throws IOException {
    Snapshot snapshot = keyspace.startSnapshot(() -> journal.attach(this));
    snapshot.walk(
        (database, key, value) -> {
          if (slots.test(HashSlot.of(key))) {
            long deadline = Math.max(0, value.deadlineMillis());
            var dump = Dump.of(keyspace.types().withCode(value.typeCode()), value);
            batch.command("RESTORE", key, deadline, dump, "REPLACE", "ABSTTL");
            keysWritten.increment();
          }
          if (batch.size() >= batchBytes || ++keysSeen % KEYS_PER_SEND == 0) {
            send.run();
          }
          if (persistence.needsSnapshotThread()) {
            throw new UncheckedIOException(
                new IOException("the source has to save its own data first"));
          }
        });
  }

  @Override
  public long keys() {
    return keysWritten.sum();
  }

  @Override
  public synchronized void append(byte[] bytes, int length) {
    if ((long) unsorted.size() + length > MAX_BYTES) {
      failure = OVERFLOW;
    } else {
      unsorted.write(bytes, 0, length);
    }
  }

  /** The export reads the same stream as replicas do, and that includes published messages. */
  @Override
  public boolean wantsMessages() {
    return true;
  }

  @Override
  public synchronized void missWrite() {
    failure = "a write could not be recorded";
  }

  @Override
  public long refill() throws IOException {
    journal.flush();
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

  @Override
  public void drainTo(CommandEncoder batch, int bytes) {
    for (Request next; batch.size() < bytes && (next = pending.poll()) != null; ) {
      pendingBytes -= sizeOf(next);
      batch.request(next);
    }
  }

  @Override
  public void close() {
    journal.detach(this);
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
   * Whether a request writes to the slots. MULTI and EXEC are left out, because no client sees the
   * target's keys before the move ends.
   */
  private boolean isMoving(Request request) {
    Command command = requireNonNull(commands.find(request)).command();
    if (!command.is(Flag.WRITE)) {
      return false;
    }
    int slot = SlotRouting.slotOf(command, request);
    // Clients' writes without keys are paused, and the target gets libraries from the cluster.
    return slot >= 0 && slots.test(slot);
  }

  private static long sizeOf(Request request) {
    return REQUEST_OVERHEAD_BYTES + request.bytesToCopy();
  }
}
