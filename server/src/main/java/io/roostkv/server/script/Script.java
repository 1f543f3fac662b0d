package io.roostkv.server.script;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.CommandException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.EnumSet;
import java.util.HexFormat;
import java.util.Optional;
import java.util.Set;

/** The body of an EVAL. Each is cached once, so the cache compares scripts by identity. */
final class Script {
  private static final ThreadLocal<MessageDigest> SHA_1 =
      ThreadLocal.withInitial(Script::newDigest);

  final String sha;
  final byte[] source;

  /** Where the code starts, after any shebang. */
  final int offset;

  /**
   * Empty for a script without a shebang, which is not checked in advance: each of its commands is
   * checked as it runs.
   */
  final Optional<Set<ScriptFlag>> flags;

  /** Whether it has run since the cache last looked for one to evict. */
  volatile boolean used;

  /** Whether an AOF or a primary has sent it, and so may send its SHA-1 later. */
  volatile boolean replayed;

  /**
   * Reads the shebang, if there is one.
   *
   * @throws CommandException if the shebang is malformed
   */
  Script(String sha, byte[] source) {
    this.sha = sha;
    this.source = source;
    Optional<Shebang> shebang =
        Shebang.starts(source)
            ? Optional.of(Shebang.parse(source, "Invalid script shebang"))
            : Optional.empty();
    offset = shebang.map(Shebang::length).orElse(0);
    flags = shebang.map(Script::flagsOf);
  }

  static Script of(byte[] source) {
    return new Script(sha1(ByteBuffer.wrap(source)), source);
  }

  static String sha1(ByteBuffer bytes) {
    MessageDigest digest = SHA_1.get();
    digest.update(bytes);
    return HexFormat.of().formatHex(digest.digest());
  }

  private static MessageDigest newDigest() {
    try {
      return MessageDigest.getInstance("SHA-1");
    } catch (NoSuchAlgorithmException e) {
      throw new LinkageError("every JDK has SHA-1", e);
    }
  }

  private static Set<ScriptFlag> flagsOf(Shebang shebang) {
    refuseIf(
        !shebang.engine().equals("lua"),
        "Unexpected engine in script shebang: #!" + shebang.engine());
    Set<ScriptFlag> flags = EnumSet.noneOf(ScriptFlag.class);
    for (String option : shebang.options()) {
      refuseIf(!option.startsWith("flags="), "Unknown lua shebang option: " + option);
      String labels = option.substring("flags=".length());
      for (String label : labels.isEmpty() ? new String[0] : labels.split(",", -1)) {
        flags.add(
            ScriptFlag.named(label)
                .orElseThrow(
                    () -> new CommandException("ERR Unexpected flag in script shebang: " + label)));
      }
    }
    return flags;
  }
}
