package io.roostkv.server.rdb;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.Snapshot;
import io.roostkv.server.keyspace.StoredValue;
import java.io.IOException;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Writes a {@link Snapshot} in RDB version 10.
 *
 * <p>The walk and the writers that save their own keys each fill a buffer, and take turns at the
 * sink. Each turn starts by selecting its database and ends with a whole key.
 */
public final class RdbWriter {
  private static final int BUFFER_BYTES = 128 << 10;

  /** Where a snapshot goes. */
  public interface Sink {
    /** Takes bytes. It is called under shards' locks, so it must not wait for a slow reader. */
    void write(byte[] bytes, int length) throws IOException;

    /** Is called between shards with no lock held, to wait for the bytes so far if need be. */
    void catchUp() throws IOException;
  }

  private final Sink sink;
  private final ReentrantLock turn = new ReentrantLock();
  private final Lane walk = new Lane();
  private final Lane writers = new Lane();
  private long checksum;
  private volatile @Nullable IOException failure;

  private RdbWriter(Sink sink) {
    this.sink = sink;
  }

  /**
   * Writes the whole keyspace. Only one thread at a time may do so.
   *
   * @param startLock is held while the instant is fixed
   * @param atInstant runs while everything holds still, and gives fields for the header
   */
  public static void write(
      Keyspace keyspace, Sink sink, Object startLock, Supplier<Map<String, String>> atInstant)
      throws IOException {
    var writer = new RdbWriter(sink);
    Snapshot snapshot;
    synchronized (startLock) {
      snapshot = keyspace.startSnapshot(writer::fromWriter, () -> writer.header(atInstant.get()));
    }
    snapshot.walk(writer.walk::key, () -> writer.attempt(sink::catchUp));
    writer.writers.endTurn();
    writer.walk.code(Rdb.END);
    writer.walk.endTurn();
    writer.walk.word(writer.checksum);
    writer.walk.endTurn();
    if (writer.failure != null) {
      throw writer.failure;
    }
  }

  private void header(Map<String, String> fields) {
    String.format(Locale.ROOT, "%s%04d", Rdb.MAGIC, Rdb.WRITTEN_VERSION)
        .chars()
        .forEach(walk::code);
    fields.forEach(walk::field);
    walk.endTurn();
  }

  private synchronized void fromWriter(int database, byte[] key, StoredValue value) {
    writers.key(database, key, value);
  }

  private interface Action {
    void run() throws IOException;
  }

  /** After a failure the walk still has to pass every record, so the failure waits for its end. */
  private void attempt(Action action) {
    try {
      if (failure == null) {
        action.run();
      }
    } catch (IOException e) {
      failure = e;
    } catch (RuntimeException | OutOfMemoryError e) {
      failure = new IOException(e.toString(), e);
    }
  }

  private final class Lane extends Encoder {
    private int selected = -1;

    Lane() {
      super(BUFFER_BYTES);
    }

    void key(int database, byte[] key, StoredValue value) {
      attempt(() -> encode(database, key, value));
      if (turn.isHeldByCurrentThread() || buffer.position() > BUFFER_BYTES / 2) {
        endTurn();
      }
    }

    void field(String name, String value) {
      code(Rdb.AUX);
      string(name.getBytes(ISO_8859_1));
      string(value.getBytes(ISO_8859_1));
    }

    /** A value larger than the buffer keeps the turn until it is complete. */
    @Override
    void spill() {
      if (!turn.isHeldByCurrentThread()) {
        turn.lock();
      }
      checksum = Crc64.update(checksum, buffer.array(), 0, buffer.position());
      attempt(() -> sink.write(buffer.array(), buffer.position()));
      buffer.clear();
    }

    void endTurn() {
      spill();
      selected = -1;
      turn.unlock();
    }

    private void encode(int database, byte[] key, StoredValue value) {
      if (selected != database) {
        selected = database;
        code(Rdb.SELECT_DB);
        length(database);
      }
      int type = typeOf(value);
      if (type == Rdb.BLOOM) {
        field(Rdb.BLOOM_FOLLOWS, "");
      }
      if (value.deadlineMillis() != Entry.NO_DEADLINE) {
        code(Rdb.DEADLINE_MILLIS);
        word(value.deadlineMillis());
      }
      code(type == Rdb.BLOOM ? Rdb.STRING : type);
      string(key);
      value(value);
    }
  }
}
