package io.roostkv.server.command;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.command.Journal.Content;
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
  private Content content = Content.MESSAGES;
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
  public void removed(int database, Supplier<byte[]> key, Cause cause) {
    if (journal.isActive()) {
      add(database, cause == Cause.EXPIRED ? Content.EXPIRIES : Content.WRITES, "DEL", key.get());
    }
  }

  @Override
  public long beforeUnlock() {
    long position = size > 0 || incomplete ? publish() : 0;
    atomic = false;
    return position;
  }

  /** Says that something has changed which is not among these commands. */
  void markIncomplete() {
    incomplete = true;
  }

  /** Makes all that follows under these locks one transaction. Nothing may be waiting before it. */
  void beginTransaction() {
    assert size == 0;
    atomic = true;
  }

  void add(int inDatabase, Content kind, Object... command) {
    begin(inDatabase, kind);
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
      add(inDatabase, Content.WRITES, call.loggedAs);
    } else {
      addAsItCame(inDatabase, call.request());
    }
  }

  private long publish() {
    try {
      if (atomic && !incomplete) {
        write("EXEC");
      }
      return incomplete
          ? journal.missWrite()
          : journal.append(firstDatabase, database, bytes, size, content);
    } catch (OutOfMemoryError | ArithmeticException e) {
      return journal.missWrite();
    } finally {
      size = 0;
      content = Content.MESSAGES;
      incomplete = false;
      bytes = bytes.length > MOST_IDLE_BYTES ? new byte[USUAL_BYTES] : bytes;
    }
  }

  private void addState(int inDatabase, byte[] key, Entry entry) {
    if (entry.exists()) {
      long deadline = Math.max(0, entry.deadlineMillis());
      add(
          inDatabase,
          Content.WRITES,
          "RESTORE",
          key,
          deadline,
          Dump.of(entry.value()),
          "REPLACE",
          "ABSTTL");
    } else {
      add(inDatabase, Content.WRITES, "DEL", key);
    }
  }

  private void addAsItCame(int inDatabase, Request request) {
    begin(inDatabase, Content.WRITES);
    header('*', request.size());
    for (int i = 0; i < request.size(); i++) {
      bulk(request.bytes(), request.offset(i), request.length(i));
    }
  }

  private void begin(int inDatabase, Content kind) {
    content = kind.compareTo(content) > 0 ? kind : content;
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
