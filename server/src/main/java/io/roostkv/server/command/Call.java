package io.roostkv.server.command;

import io.roostkv.server.blocking.Demand;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.session.Session;
import io.roostkv.server.shard.Key;
import io.roostkv.server.state.Condition;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * Everything that a handler works with: its arguments, its keys and its reply. A call is reused for
 * the next command, so a handler must not keep it.
 *
 * <p>Keys are numbered from 0, in the order of the command's key specs. A thread has only one
 * {@link Entry}, so asking for a key's entry invalidates the entry returned before.
 */
public abstract class Call extends Arguments {

  public abstract Session session();

  public abstract Command command();

  public abstract ReplyWriter reply();

  public abstract KeyspaceSession keyspace();

  public abstract int keyCount();

  public abstract Key key(int key);

  /** Like {@link #entry(int)}, but counts as a keyspace hit or miss. */
  public abstract Entry read(int key);

  /**
   * Replaces this command in the journal by one that has the same effect whenever it is replayed.
   * Call it again to add further commands. Nothing reaches the journal unless this command changes
   * something. A word that is not a byte array is written as its text.
   */
  public abstract void propagateAs(Object... words);

  /**
   * Says that this command's effect is too large to be put in the journal, whose readers then start
   * again from a snapshot.
   */
  public abstract void propagateBySnapshot();

  /**
   * Publishes a keyspace notification for a key when this command ends. Once a command has called
   * this, the event of its declaration does not count.
   */
  public abstract void announceIn(int database, int key, Notification event);

  public final void announce(int key, Notification event) {
    announceIn(session().database(), key, event);
  }

  /**
   * Leaves the reply to a later {@link Wait.Attempt}, or to the timeout, which answers nil. This
   * command must not be nested.
   */
  public abstract void block(Wait wait);

  /** Passes this command on to replicas, although it changes no key. */
  public abstract void propagateToReplicas();

  /**
   * Whether other clients are already blocked on a key for this demand. They come first, so this
   * command must leave the key's data to them.
   */
  public abstract boolean hasWaiters(int key, Demand demand);

  /**
   * Finishes this command on another thread, once its locks have been released. The connection's
   * later requests wait for it, and other connections do not. Inside a transaction or a script
   * nothing can wait, so there the work runs at once, under the locks that are held.
   *
   * @param work gets a keyspace session for its thread, and returns what writes the reply. It must
   *     neither write keys nor use this call, and may throw a {@link CommandException}
   */
  public abstract void finishOn(
      Executor executor, Function<KeyspaceSession, Consumer<ReplyWriter>> work);

  /**
   * Like {@link #finishOn}, for work that reads only its own view of a value. A pause or a shutdown
   * does not wait for it. The server's memory is not freed before it ends, so it should stop once
   * its session is closing.
   */
  public abstract void finishApart(Executor executor, Supplier<Consumer<ReplyWriter>> work);

  /**
   * Runs the commands that were queued after MULTI, each of which writes its reply. This call's
   * command must have {@link Trait#RUNS_TRANSACTION}.
   */
  public abstract void runQueued();

  /**
   * Starts to run the commands of a script. This call's command must have {@link
   * Trait#RUNS_SCRIPT}.
   */
  public abstract ScriptUnit newScriptUnit(ReplyWriter replies);

  /**
   * Whether this command runs inside a transaction or a script. It then cannot answer later or take
   * locks of its own.
   */
  public final boolean isNested() {
    return origin() == Origin.TRANSACTION || origin() == Origin.SCRIPT;
  }

  public abstract Origin origin();

  /** Whether a condition holds for the server now. */
  public abstract boolean holds(Condition condition);

  /** A key's entry in the selected database. */
  public final Entry entry(int key) {
    return entryIn(session().database(), key);
  }

  /**
   * A key's entry in any database. To reach another database than the selected one, a command with
   * only one key must declare {@link Trait#LOCKS_ALL_CANDIDATES}.
   */
  public abstract Entry entryIn(int database, int key);

  /** Like {@link #entry(int)}, but refuses a value of another type. */
  public final Entry entry(int key, ValueType type) {
    return expect(type, entry(key));
  }

  /** Like {@link #read(int)}, but refuses a value of another type. */
  public final Entry read(int key, ValueType type) {
    return expect(type, read(key));
  }

  /** Whether nobody will read the rest of the reply, so that a very long one may end early. */
  public final boolean isReplyDropped() {
    return session().isClosing() || reply().isDiscarding();
  }

  /**
   * The longest string that this command may make. One from the AOF or a primary was allowed when
   * it first ran, perhaps under a higher {@code proto-max-bulk-len}.
   */
  public abstract int maxStringBytes();

  public final long nowMillis() {
    return keyspace().nowMillis();
  }

  /**
   * Whether there is an AOF or a replica. Without one, {@link #propagateAs} is not worth its
   * allocations.
   */
  public abstract boolean isPropagating();

  /**
   * Replies when {@code writer} completes. Later requests on this connection wait until then; other
   * connections are unaffected.
   */
  public final void replyLater(CompletableFuture<Consumer<ReplyWriter>> writer) {
    assert !isNested();
    session().suspension().replyLater(writer);
  }

  /** Switches this connection's protocol, from this command's reply on. */
  public final void useProtocol(int protocol) {
    session().setProtocol(protocol);
    reply().useProtocol(protocol);
  }

  /** From now on this connection carries the replication stream, and no replies. */
  public final void becomeReplica() {
    session().becomeReplica();
    reply().mute();
  }

  private static Entry expect(ValueType type, Entry entry) {
    if (entry.exists() && entry.typeCode() != type.code() && entry.type() != type) {
      throw CommandException.wrongType();
    }
    return entry;
  }
}
