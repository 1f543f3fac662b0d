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
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.KeyListener;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.Snapshot;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.resp.Request;
import io.roostkv.server.shard.Key;
import io.roostkv.server.storage.CommandReader;
import io.roostkv.server.storage.Persistence;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Exports slots from a snapshot of the keyspace and from the journal. The threads that write only
 * append the journal's bytes to a buffer here. The exporting thread later parses those, and keeps
 * the writes to the exported slots.
 *
 * <p>The snapshot is the one walk over all keys that a move needs. It notes the names of the keys
 * that it sends, and a listener adds those that are created later.
 */
final class HostExport implements NodeData.Export, Journal.Reader, KeyListener {
  private static final int KEYS_PER_SEND = 4096;
  private static final long MAX_BYTES = MemoryBudget.OF_THIS_PROCESS.heapBytes() / 16;
  private static final int REQUEST_OVERHEAD_BYTES = 96;

  private final IntPredicate slots;
  private final Keyspace keyspace;
  private final Journal journal;
  private final Persistence persistence;
  private final CommandTable commands;
  private final LongAdder walks;
  private final KeyQueue exportedKeys = new KeyQueue(MAX_BYTES);
  private final Queue<Request> pending = new ArrayDeque<>();
  private final LongAdder keysWritten = new LongAdder();
  private boolean isInFirstDatabase = true;
  private long keysSeen;
  private long pendingBytes;

  @GuardedBy("this")
  private final ByteArrayOutputStream unsorted = new ByteArrayOutputStream();

  @GuardedBy("this")
  private @Nullable IOException failure;

  HostExport(
      IntPredicate slots,
      Keyspace keyspace,
      Journal journal,
      CommandTable commands,
      Persistence persistence,
      LongAdder walks) {
    this.slots = slots;
    this.keyspace = keyspace;
    this.journal = journal;
    this.commands = commands.withUsualNames();
    this.persistence = persistence;
    this.walks = walks;
  }

  @Override
  public void writeSnapshot(CommandEncoder batch, int batchBytes, Runnable send)
      throws IOException {
    if (startRecordingIfEmpty()) {
      return;
    }
    Consumer<Object[]> addToBatch =
        words -> {
          batch.command(words);
          if (batch.size() >= batchBytes) {
            checkMayGoOn();
            send.run();
          }
        };
    Snapshot snapshot = keyspace.startSnapshot(this::startRecording);
    walks.increment();
    snapshot.walk(
        (database, key, value) -> {
          if (database == 0 && slots.test(HashSlot.of(key))) {
            KeyEncoder.encode(key, keyspace.types().withCode(value.typeCode()), value, addToBatch);
            exportedKeys.add(key);
            keysWritten.increment();
          }
          if (++keysSeen % KEYS_PER_SEND == 0) {
            checkMayGoOn();
            send.run();
          }
        });
  }

  @Override
  public long keys() {
    return keysWritten.sum();
  }

  @Override
  public synchronized void append(byte[] bytes, int length) {
    if (failure != null) {
      return;
    }
    if ((long) unsorted.size() + length > MAX_BYTES) {
      failure = new NodeData.OverflowException();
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
    failure = new IOException("a write could not be recorded");
  }

  @Override
  public void keyChanged(KeyspaceSession session, int database, Key key, KeyEvent event) {
    if (event == KeyEvent.CREATED && slots.test(key.slot())) {
      exportedKeys.add(key.copy());
    }
  }

  @Override
  public void databaseReplaced(KeyspaceSession session, int database) {
    // Writes without keys are paused during a move.
  }

  @Override
  public long refill() throws IOException {
    journal.flush();
    for (BufferedInput in = BufferedInput.of(takeUnsorted()); in.peek() >= 0; ) {
      Request request = CommandReader.read(in);
      if (request.is(0, "select")) {
        isInFirstDatabase = request.is(1, "0"); // Foreign keys in the others can expire.
      } else if (isInFirstDatabase && isMoving(request)) {
        pending.add(request);
        pendingBytes += sizeOf(request);
      }
    }
    if (pendingBytes > 2 * MAX_BYTES) {
      throw new NodeData.OverflowException();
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
  public void stopRecording() {
    journal.detach(this);
    keyspace.changes().setSubscribed(this, false);
  }

  @Override
  public List<byte[]> nextExportedKeys() {
    return exportedKeys.poll();
  }

  @Override
  public void close() {
    stopRecording();
    exportedKeys.discard();
  }

  /** Needs every lock. */
  private void startRecording() {
    journal.attach(this);
    keyspace.changes().setSubscribed(this, true);
  }

  /** Slots without keys need no snapshot. */
  private boolean startRecordingIfEmpty() {
    var isEmpty = new AtomicBoolean();
    keyspace.withAllLocks(
        () -> {
          if (IntStream.range(0, HashSlot.COUNT)
              .noneMatch(slot -> slots.test(slot) && keyspace.sizeOfSlot(slot) > 0)) {
            startRecording();
            isEmpty.set(true);
          }
        });
    return isEmpty.get();
  }

  private void checkMayGoOn() {
    if (persistence.needsSnapshotThread()) {
      throw new UncheckedIOException(new IOException("the source has to save its own data first"));
    }
  }

  private synchronized byte[] takeUnsorted() throws IOException {
    if (failure != null) {
      throw failure;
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
