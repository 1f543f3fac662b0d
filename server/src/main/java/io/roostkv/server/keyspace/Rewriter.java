package io.roostkv.server.keyspace;

import io.roostkv.server.rdb.RdbEncoder;
import java.util.function.Consumer;

/**
 * Takes the commands that build a large value under a key that does not exist yet, as in an AOF
 * that Redis has rewritten. Each command is small, so whoever runs them needs neither the whole
 * value on the heap nor the key's lock for long. The rewriter puts the key after each command's
 * name.
 */
public interface Rewriter {
  /** About how many bytes of the value one command should carry. */
  int pieceBytes();

  /**
   * Adds one item to a command that takes any number of them, such as a field and its value to
   * HSET. Consecutive items share a command, until that has {@link #pieceBytes}.
   */
  void item(String command, byte[]... words);

  /** Adds a command. An argument that is not a byte array is written as its text. */
  void command(String name, Object... arguments);

  /**
   * Creates the key with one RESTORE, for what no other command can build. {@code body} writes a
   * value as {@link ValueType#write} does, and may be run twice.
   */
  void restore(Consumer<RdbEncoder> body);
}
