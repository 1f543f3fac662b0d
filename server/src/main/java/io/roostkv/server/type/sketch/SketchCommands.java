package io.roostkv.server.type.sketch;

import io.roostkv.hashing.sketch.SketchStorage;
import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.ReplyWriter;
import java.util.Optional;

/** What the sketches' commands have in common. Many of their errors lack a code, as in Redis. */
public final class SketchCommands {
  private SketchCommands() {}

  /** Throws exactly this error if something is {@code wrong}. */
  public static void failIf(boolean wrong, String error) {
    if (wrong) {
      throw new CommandException(error);
    }
  }

  /** An integer within two bounds. Anything else is refused with {@code error}. */
  public static long integerIn(Call call, int argument, long least, long most, String error) {
    long value = call.integer(argument, least, error);
    failIf(value > most, error);
    return value;
  }

  /** Refuses a key that does not exist with {@code error}. */
  public static Entry existing(Entry entry, String error) {
    failIf(!entry.exists(), error);
    return entry;
  }

  /** The words of the first key for a filter's lookups, which take any other key as empty. */
  public static Optional<SketchStorage> filterOrNothing(Call call, SketchType type) {
    Entry entry = call.read(0);
    return entry.exists() && entry.typeCode() == type.code()
        ? Optional.of(SketchType.wordsOf(entry))
        : Optional.empty();
  }

  /** Writes the name of a figure in an INFO command's map. */
  public static ReplyWriter figure(Call call, String label) {
    call.reply().status(label);
    return call.reply();
  }
}
