package io.roostkv.server.script;

import io.roostkv.server.command.Command;
import io.roostkv.server.command.Flag;
import io.roostkv.server.command.ScriptUnit;
import io.roostkv.server.resp.Request;
import io.roostkv.server.script.lua.LuaError;
import io.roostkv.server.script.lua.LuaStack;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;

/**
 * The rules for one run of a script that Redis 6.2 or older has put in its AOF or sent to a
 * replica, in place of the script's effects.
 *
 * <p>Redis made such a script give the same result each time. It sorted the replies that have no
 * order, and refused any write after a command whose reply could differ. The script has to meet the
 * same rules here, or it would write something else.
 */
final class Replay {
  /** The precision with which a number became a command's argument, and a score its reply. */
  static final int NUMBER_DIGITS = 17;

  private static final int MAX_NAME_BYTES = 32;

  private static final Set<String> UNORDERED =
      names("hkeys hvals keys sdiff sinter smembers sunion");
  private static final Set<String> NONDETERMINISTIC =
      names(
          "hrandfield hscan lastsave pubsub randomkey scan spop srandmember sscan time xack xadd xautoclaim xclaim xinfo xpending xtrim zrandmember zscan");
  private static final Set<String> NONDETERMINISTIC_SINCE_5 =
      names("command dump hgetall info memory object pttl slowlog ttl");

  // What a script could call there and cannot replay here, apart from the commands of modules.
  private static final Set<String> MISSING = names("lolwut migrate pfdebug pfselftest stralgo");

  private final ScriptUnit unit;
  private final boolean isSince5;
  private boolean verbatim = true;
  private boolean refusesWrites;
  private String command = "";

  /**
   * Starts a run. Where no snapshot has given {@code senderVersion}, it is taken to be 4 or older,
   * since only those sent scripts by default.
   */
  Replay(ScriptUnit unit, String senderVersion) {
    this.unit = unit;
    isSince5 = senderVersion.startsWith("5.") || senderVersion.startsWith("6.");
  }

  /** Whether the rules still apply. */
  boolean isVerbatim() {
    return verbatim;
  }

  /**
   * {@code redis.replicate_commands}: lifts the rules and returns true, unless the script has
   * already written.
   */
  boolean switchToEffects() {
    verbatim &= unit.hasWritten();
    return !unit.hasWritten();
  }

  /**
   * Applies the rules to the command that the script is about to run.
   *
   * @throws LuaError if it must not run
   */
  void admit(Request request, LuaStack stack) {
    command = request.excerpt(0, MAX_NAME_BYTES).toLowerCase(Locale.ROOT);
    Optional<Command> found = unit.find(request);
    // Modules put a dot in their commands' names. Any other name was unknown to Redis too.
    if (found.isEmpty() && (MISSING.contains(command) || command.contains("."))) {
      throw stack.atLimit(LuaError.reply("ERR Roost lacks the command " + command));
    }
    if (verbatim && found.isPresent() && found.get().accepts(request.size())) {
      LuaError.require(
          !(refusesWrites && found.get().is(Flag.WRITE)),
          "Write commands not allowed after non deterministic commands");
      refusesWrites |=
          NONDETERMINISTIC.contains(command)
              || (isSince5 && NONDETERMINISTIC_SINCE_5.contains(command));
    }
  }

  /** Whether the reply to the latest command has to be sorted. */
  boolean sortsReply() {
    return verbatim && UNORDERED.contains(command);
  }

  /**
   * Fails the replay if the latest command's error is OOM. The original run did not get that error,
   * so the script would go on differently here.
   */
  void noteError(String error, LuaStack stack) {
    if (error.startsWith("OOM ")) {
      throw stack.atLimit(LuaError.reply(error));
    }
  }

  private static Set<String> names(String words) {
    return Set.of(words.split(" ", -1));
  }
}
