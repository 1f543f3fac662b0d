package io.roostkv.server.journal;

import io.roostkv.server.journal.Journal.Content;
import io.roostkv.server.keyspace.KeyEvent;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.server.resp.CommandEncoder;
import io.roostkv.server.resp.Request;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * The writes that one thread has made under the shard locks that it holds, encoded as commands for
 * replay. They are appended to the {@link Journal} together, just before the locks are released.
 *
 * <p>If the encoded writes would be too large for the heap, the command still runs to its end, but
 * the buffer drops them. The AOF and the replicas then start again from a snapshot.
 */
public final class PropagationBuffer implements Propagator {
  /** A command that only the AOF, or only the replicas, may get. */
  private record Restricted(int from, int to, boolean forReplicas) {}

  /** The most that should be encoded under one set of locks, besides the largest command. */
  public static final long MAX_BYTES = Runtime.getRuntime().maxMemory() / 8;

  private final Journal journal;
  private final List<Restricted> restricted = new ArrayList<>();
  private boolean toAof = true;
  private boolean toReplicas = true;
  private CommandEncoder commands = new CommandEncoder();
  private int largestCommandBytes;
  private int firstDatabase;
  private int database;
  private Content content = Content.MESSAGES;
  private boolean atomic;
  private boolean incomplete;
  private boolean defersFlush;
  private long appendedPosition;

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
    add(inDatabase, kind, toAof, toReplicas, CommandEncoder::command, words);
  }

  /** Adds a write just as its client sent it. */
  public void add(int inDatabase, Request request) {
    add(inDatabase, Content.WRITES, toAof, toReplicas, CommandEncoder::request, request);
  }

  /** Leaves what is published from now on in the journal's ring, until {@link #flush}. */
  public void deferFlush() {
    defersFlush = true;
  }

  /** Gives the journal's readers all that this has published, and ends {@link #deferFlush}. */
  public void flush() {
    defersFlush = false;
    journal.flush(appendedPosition);
  }

  /**
   * Chooses who gets the commands that are added from now on. Expiries and evictions always go to
   * both.
   */
  public void sendTo(boolean aof, boolean replicas) {
    toAof = aof;
    toReplicas = replicas;
  }

  /** Drops what has been added. */
  public void discard() {
    content = Content.MESSAGES;
    incomplete = false;
    if (Journal.mayKeep(commands.size())) {
      commands = new CommandEncoder();
    } else {
      commands.clear();
    }
    largestCommandBytes = 0;
    restricted.clear();
  }

  /**
   * Says that something has changed which these commands do not describe. The journal's readers
   * must then start again from a snapshot.
   */
  public void markIncomplete() {
    discard();
    incomplete = true;
  }

  @Override
  public void removed(int database, Supplier<byte[]> key, KeyEvent cause) {
    if (journal.isActive()) {
      add(
          database,
          cause == KeyEvent.EXPIRED ? Content.EXPIRIES : Content.WRITES,
          true,
          true,
          (encoder, name) -> encoder.command("DEL", name.get()),
          key);
    }
  }

  @Override
  public void membersExpired(int database, byte[] key, List<byte[]> members) {
    if (journal.isActive()) {
      add(
          database,
          Content.EXPIRIES,
          true,
          true,
          (encoder, fields) ->
              encoder.command(Stream.concat(Stream.of("HDEL", key), fields.stream()).toArray()),
          members);
    }
  }

  @Override
  public long publish() {
    long position = commands.size() > 0 || incomplete ? appendToJournal() : 0;
    atomic = false;
    return position;
  }

  @Override
  public long latestPosition() {
    return journal.position();
  }

  private long appendToJournal() {
    try {
      if (incomplete) {
        return journal.missWrite();
      }
      if (atomic) {
        commands.command("EXEC");
      }
      appendedPosition =
          restricted.isEmpty()
              ? journal.append(firstDatabase, database, commands.bytes(), commands.size(), content)
              : journal.append(firstDatabase, database, this::appendRestricted, content);
      if (!defersFlush) {
        flush();
      }
      return content == Content.WRITES ? appendedPosition : 0;
    } catch (OutOfMemoryError | ArithmeticException e) {
      return journal.missWrite();
    } finally {
      discard();
    }
  }

  private void appendRestricted(Journal.Reader reader) {
    var kept = new ByteArrayOutputStream();
    int from = 0;
    for (Restricted command : restricted) {
      if (command.forReplicas != reader.wantsMessages()) {
        kept.write(commands.bytes(), from, command.from - from);
        from = command.to;
      }
    }
    kept.write(commands.bytes(), from, commands.size() - from);
    reader.append(kept.toByteArray(), kept.size());
  }

  private <T> void add(
      int inDatabase,
      Content kind,
      boolean aof,
      boolean replicas,
      BiConsumer<CommandEncoder, T> encode,
      T command) {
    if (commands.size() - largestCommandBytes > MAX_BYTES) {
      markIncomplete();
    }
    if (incomplete || (!aof && !replicas)) {
      return;
    }
    try {
      begin(inDatabase, kind);
      int from = commands.size();
      encode.accept(commands, command);
      largestCommandBytes = Math.max(largestCommandBytes, commands.size() - from);
      if (aof != replicas) {
        restricted.add(new Restricted(from, commands.size(), replicas));
      }
    } catch (OutOfMemoryError e) {
      markIncomplete();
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
