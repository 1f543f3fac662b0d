package io.roostkv.server.command;

import static java.util.Objects.requireNonNullElse;

import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Key;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Everything that a handler works with: its arguments, its keys and its reply. Each thread has one,
 * which its {@link Invoker} moves from command to command.
 *
 * <p>Keys are numbered from 0 in the order of the request. Asking for a key's entry ends the
 * validity of the entry before it.
 */
@SuppressWarnings("NullAway.Init") // The invoker sets the session, the request and the command.
public final class Call {
  private final Server server;
  private final Access access;
  private final Effects effects;
  private final Tally tally;
  private final ReplyWriter reply;
  private final Invoker invoker;
  Session session;
  Object @Nullable [] loggedAs;
  private Request request;
  private Command command;
  private int firstKey;
  private int keyCount;

  Call(
      Server server,
      Access access,
      Effects effects,
      Tally tally,
      ReplyWriter reply,
      Invoker invoker) {
    this.server = server;
    this.access = access;
    this.effects = effects;
    this.tally = tally;
    this.reply = reply;
    this.invoker = invoker;
  }

  void moveTo(Command command, Request request, int firstKey, int keyCount) {
    this.command = command;
    this.request = request;
    this.firstKey = firstKey;
    this.keyCount = keyCount;
  }

  /**
   * Puts this command in the journal as another that has the same effect at any later time.
   * Arguments are byte arrays, or else text. It counts only if the command changes something.
   */
  public void logAs(Object... command) {
    loggedAs = command;
  }

  /** Whether there is a journal. Without one, {@link #logAs} is not worth its allocations. */
  public boolean isLogged() {
    return server.journal().isActive();
  }

  /** Passes this command on to replicas, although it changes no key. */
  public void forward() {
    if (isLogged()) {
      effects.add(session.database(), Journal.Content.MESSAGES, argumentsFrom(0).toArray());
    }
  }

  /**
   * Answers once {@code writer} is known. The connection's further requests wait, and no other
   * does.
   */
  public void replyLater(CompletableFuture<Consumer<ReplyWriter>> writer) {
    Peer peer = session.peer();
    session.laterReply = writer;
    CompletableFuture<?> unused = writer.whenComplete((known, failure) -> peer.wake());
  }

  /**
   * Holds back this connection's replies and further requests until {@code work} is done. It is for
   * a command that has to answer at once because it runs inside EXEC.
   */
  public void finishBeforeReplying(CompletableFuture<?> work) {
    session.withholdsReplies = true;
    CompletableFuture<?> earlier = requireNonNullElse(session.laterReply, work);
    replyLater(CompletableFuture.allOf(earlier, work).handle((done, failure) -> nothing -> {}));
  }

  /** Runs {@code action} once the running transaction has its place in the journal. */
  public void afterTransaction(Runnable action) {
    invoker.afterTransaction(action);
  }

  /** From now on this connection carries the replication stream, and no replies. */
  public void becomeReplica() {
    session.becomeReplica();
    reply.mute();
  }

  /** Runs a transaction and answers for it. This call then stands for its last command. */
  public void exec(Transaction transaction) {
    invoker.exec(transaction);
  }

  public Server server() {
    return server;
  }

  public Session session() {
    return session;
  }

  public Command command() {
    return command;
  }

  public Request request() {
    return request;
  }

  public ReplyWriter reply() {
    return reply;
  }

  public Access access() {
    return access;
  }

  /** Switches this connection's protocol, from this command's reply on. */
  public void useProtocol(int protocol) {
    session.useProtocol(protocol);
    reply.useProtocol(protocol);
  }

  public long nowMillis() {
    return access.nowMillis();
  }

  /** The number of arguments, counting the command's name. */
  public int size() {
    return request.size();
  }

  /** Whether an argument is {@code keyword}, which is lower-case, in any letter case. */
  public boolean is(int argument, String keyword) {
    return request.is(argument, keyword);
  }

  /** The start of an argument, for matching against names or for quoting in an error. */
  public String excerpt(int argument) {
    return request.excerpt(argument, CommandException.EXCERPT_BYTES);
  }

  public long integer(int argument) {
    try {
      return Decimal.parse(request.bytes(), request.offset(argument), request.length(argument));
    } catch (NumberFormatException e) {
      throw CommandException.notAnInteger();
    }
  }

  /** An integer from {@code least} up. Anything else is refused with {@code error}. */
  public long integer(int argument, long least, String error) {
    try {
      long value = integer(argument);
      if (value >= least) {
        return value;
      }
    } catch (CommandException e) {
      // Refused below.
    }
    throw new CommandException(error);
  }

  /** A copy of an argument. */
  public byte[] bytes(int argument) {
    return request.copy(argument);
  }

  public List<byte[]> argumentsFrom(int first) {
    return IntStream.range(first, size()).mapToObj(this::bytes).toList();
  }

  /** An argument that names a database. */
  public int database(int argument) {
    long index = integer(argument);
    if (index != (int) index) {
      throw new CommandException(
          "ERR value is out of range, value must between -2147483648 and 2147483647");
    }
    if (index < 0 || index >= Keyspace.DATABASES) {
      throw new CommandException("ERR DB index is out of range");
    }
    return (int) index;
  }

  public int keyCount() {
    return keyCount;
  }

  public Key key(int key) {
    assert key < keyCount;
    return access.keys().get(firstKey + key);
  }

  /** A key's entry in the selected database, for changing it. */
  public Entry entry(int key) {
    return entryIn(session.database(), key);
  }

  public Entry entryIn(int database, int key) {
    return access.entry(database, key(key), !command.is(Command.Flag.READONLY));
  }

  /** Like {@link #entry(int)}, but refuses a value of another type. */
  public Entry entry(int key, ValueType type) {
    return expect(type, entry(key));
  }

  /** Like {@link #entry(int)}, but counts as a hit or a miss. */
  public Entry read(int key) {
    Entry entry = entry(key);
    tally.add(entry.exists() ? Tally.Count.HITS : Tally.Count.MISSES, 1);
    return entry;
  }

  public Entry read(int key, ValueType type) {
    return expect(type, read(key));
  }

  private static Entry expect(ValueType type, Entry entry) {
    if (entry.exists() && entry.type() != type) {
      throw CommandException.wrongType();
    }
    return entry;
  }
}
