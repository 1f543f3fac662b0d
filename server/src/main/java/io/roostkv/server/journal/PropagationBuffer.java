package io.roostkv.server.journal;

import io.roostkv.server.journal.Journal.Content;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.resp.Request;
import java.util.function.Supplier;

/**
 * The writes that one thread has made under the shard locks that it holds, encoded as commands for
 * replay. They are appended to the {@link Journal} together, just before the locks are released.
 */
public final class PropagationBuffer implements Propagator {
  private final Journal journal;
  private final CommandEncoder commands = new CommandEncoder();
  private int firstDatabase;
  private int database;
  private Content content = Content.MESSAGES;
  private boolean atomic;
  private boolean incomplete;

  public PropagationBuffer(Journal journal) {
    this.journal = journal;
  }

  /** Makes all that follows under these locks one transaction. The buffer must be empty. */
  public void beginTransaction() {
    assert commands.size() == 0;
    atomic = true;
  }

  /** Adds a command. A word that is not a byte array is written as its text. */
  public void add(int inDatabase, Content kind, Object... words) {
    try {
      begin(inDatabase, kind);
      commands.command(words);
    } catch (OutOfMemoryError e) {
      markIncomplete();
      throw e;
    }
  }

  /** Adds a write just as its client sent it. */
  public void add(int inDatabase, Request request) {
    try {
      begin(inDatabase, Content.WRITES);
      commands.request(request);
    } catch (OutOfMemoryError e) {
      markIncomplete();
      throw e;
    }
  }

  /**
   * Says that something has changed which these commands do not describe. The journal's readers
   * must then start again from a snapshot.
   */
  public void markIncomplete() {
    incomplete = true;
  }

  @Override
  public void removed(int database, Supplier<byte[]> key, KeyEvent cause) {
    if (journal.isActive()) {
      add(
          database,
          cause == KeyEvent.EXPIRED ? Content.EXPIRIES : Content.WRITES,
          "DEL",
          key.get());
    }
  }

  @Override
  public long publish() {
    long position = commands.size() > 0 || incomplete ? appendToJournal() : 0;
    atomic = false;
    return position;
  }

  private long appendToJournal() {
    try {
      if (incomplete) {
        return journal.missWrite();
      }
      if (atomic) {
        commands.command("EXEC");
      }
      return journal.append(firstDatabase, database, commands.bytes(), commands.size(), content);
    } catch (OutOfMemoryError | ArithmeticException e) {
      return journal.missWrite();
    } finally {
      content = Content.MESSAGES;
      incomplete = false;
      commands.clear();
    }
  }

  private void begin(int inDatabase, Content kind) {
    content = kind.compareTo(content) > 0 ? kind : content;
    if (commands.size() == 0) {
      firstDatabase = inDatabase;
      if (atomic) {
        commands.command("MULTI");
      }
    } else if (inDatabase != database) {
      commands.command("SELECT", inDatabase);
    }
    database = inDatabase;
  }
}
