package io.roostkv.server.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Removals;
import io.roostkv.server.rdb.Dump;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.Request;
import java.util.Arrays;
import java.util.function.Supplier;

/**
 * What one thread has done under its present locks, as commands that would do it again. They go to
 * the {@link Journal} together, just before the locks are released.
 */
public final class Effects implements Removals {
  private static final int USUAL_BYTES = 4096;
  private static final int MOST_IDLE_BYTES = 1 << 20;
  private static final int FRAMING_BYTES = 16;

  private final Journal journal;
  private byte[] bytes = new byte[USUAL_BYTES];
  private int size;
  private int firstDatabase;
  private int database;
  private boolean atomic;
  private boolean hasWrites;
  private boolean incomplete;

  public Effects(Journal journal) {
    this.journal = journal;
  }

  /** A command in RESP, from byte arrays and from anything else as text. */
  public static byte[] encode(Object... command) {
    var effects = new Effects(new Journal());
    effects.write(command);
    return Arrays.copyOf(effects.bytes, effects.size);
  }

  @Override
  public void removed(int database, Supplier<byte[]> key) {
    if (journal.isActive()) {
      add(database, true, "DEL", key.get());
    }
  }

  @Override
  public void beforeUnlock() {
    if (size > 0 || incomplete) {
      publish();
    }
    atomic = false;
  }

  /** Says that something has changed which is not among these commands. */
  void markIncomplete() {
    incomplete = true;
  }

  /** Makes all that follows under these locks one transaction. */
  void beginTransaction() {
    beforeUnlock();
    atomic = true;
  }

  void add(int inDatabase, boolean isWrite, Object... command) {
    begin(inDatabase, isWrite);
    write(command);
  }

  /**
   * A command that was cut short cannot be replayed, so what became of its keys is added instead.
   */
  void addOutcome(Call call, boolean completed) {
    int inDatabase = call.session.database();
    if (!completed) {
      for (int key = 0; key < call.keyCount(); key++) {
        addState(inDatabase, call.key(key).copy(), call.entry(key));
      }
    } else if (call.loggedAs != null) {
      add(inDatabase, true, call.loggedAs);
    } else {
      addAsItCame(inDatabase, call.request());
    }
  }

  private void publish() {
    try {
      if (!incomplete) {
        if (atomic) {
          write("EXEC");
        }
        journal.append(firstDatabase, database, bytes, size, !hasWrites);
      }
    } finally {
      if (incomplete) {
        journal.missWrite();
      }
      size = 0;
      hasWrites = false;
      incomplete = false;
      bytes = bytes.length > MOST_IDLE_BYTES ? new byte[USUAL_BYTES] : bytes;
    }
  }

  private void addState(int inDatabase, byte[] key, Entry entry) {
    if (entry.exists()) {
      long deadline = Math.max(0, entry.deadlineMillis());
      add(inDatabase, true, "RESTORE", key, deadline, Dump.of(entry.value()), "REPLACE", "ABSTTL");
    } else {
      add(inDatabase, true, "DEL", key);
    }
  }

  private void addAsItCame(int inDatabase, Request request) {
    begin(inDatabase, true);
    header('*', request.size());
    for (int i = 0; i < request.size(); i++) {
      bulk(request.bytes(), request.offset(i), request.length(i));
    }
  }

  private void begin(int inDatabase, boolean isWrite) {
    hasWrites |= isWrite;
    if (size == 0) {
      firstDatabase = inDatabase;
      if (atomic) {
        write("MULTI");
      }
    } else if (inDatabase != database) {
      write("SELECT", inDatabase);
    }
    database = inDatabase;
  }

  private void write(Object... command) {
    header('*', command.length);
    for (Object word : command) {
      byte[] encoded = word instanceof byte[] raw ? raw : word.toString().getBytes(UTF_8);
      bulk(encoded, 0, encoded.length);
    }
  }

  private void bulk(byte[] source, int offset, int length) {
    header('$', length);
    reserve(length);
    System.arraycopy(source, offset, bytes, size, length);
    size += length;
    endLine();
  }

  private void header(char type, int number) {
    reserve(0);
    bytes[size++] = (byte) type;
    size = Decimal.write(number, bytes, size);
    endLine();
  }

  private void endLine() {
    bytes[size++] = '\r';
    bytes[size++] = '\n';
  }

  private void reserve(int more) {
    long needed = (long) size + more + FRAMING_BYTES;
    if (needed > bytes.length) {
      try {
        // A spare page, so that what follows a large value does not copy it once more.
        bytes =
            Arrays.copyOf(bytes, Math.toIntExact(Math.max(needed + USUAL_BYTES, size + size / 2)));
      } catch (OutOfMemoryError | ArithmeticException e) {
        markIncomplete();
        throw e;
      }
    }
  }
}
