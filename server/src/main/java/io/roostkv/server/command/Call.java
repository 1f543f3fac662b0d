package io.roostkv.server.command;

import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.Key;
import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;

/**
 * Everything that a handler works with: its arguments, its keys and its reply. Each thread has one,
 * which its {@link Dispatcher} moves from command to command.
 *
 * <p>Keys are numbered from 0 in the order of the request. Asking for a key's entry ends the
 * validity of the entry before it.
 */
@SuppressWarnings("NullAway.Init") // The dispatcher sets the session and the command.
public final class Call {
  private final Server server;
  private final Access access;
  private final Tally tally;
  private final Request request = new Request();
  private final ReplyWriter reply = new ReplyWriter();

  Session session;
  Command command;
  int firstKey;
  int keyCount;

  Call(Server server, Access access, Tally tally) {
    this.server = server;
    this.access = access;
    this.tally = tally;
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
    return access.entry(database, key(key));
  }

  /** Like {@link #entry(int)}, but refuses a value of another type. */
  public Entry entry(int key, ValueType type) {
    return expect(type, entry(key));
  }

  /** Like {@link #entry(int)}, but counts as a hit or a miss. */
  public Entry read(int key) {
    Entry entry = entry(key);
    if (entry.exists()) {
      tally.hits++;
    } else {
      tally.misses++;
    }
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
