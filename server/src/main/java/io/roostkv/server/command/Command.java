package io.roostkv.server.command;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A command's one declaration. Dispatch, locking, arity errors and COMMAND all follow from it.
 *
 * @param name in lower case; a subcommand's is its parent's, a bar and its own, as in config|get
 * @param arity the number of arguments with the name, or minus the least number
 * @param handler null if the command is nothing without a subcommand
 */
public record Command(
    String name,
    String summary,
    int arity,
    Set<Flag> flags,
    Keys keys,
    boolean locksAll,
    @Nullable Handler handler,
    List<Command> subcommands) {

  /** Runs a command whose arity is right and whose keys are locked. It writes one reply. */
  @FunctionalInterface
  public interface Handler {
    /**
     * Handles one call.
     *
     * @throws CommandException before it has replied or changed anything
     */
    void handle(Call call);
  }

  /** The flags of Redis's COMMAND reply, in its order. */
  public enum Flag {
    WRITE,
    READONLY,
    DENYOOM,
    ADMIN,
    FAST
  }

  /** Which arguments are keys: from first to last by step. A negative last counts from the end. */
  public record Keys(int first, int last, int step) {
    static final Keys NONE = new Keys(0, 0, 0);

    /** One past the last key argument, in a request of {@code arguments}. */
    public int end(int arguments) {
      return first == 0 ? 0 : 1 + (last < 0 ? arguments + last : last);
    }
  }

  public static Builder named(String name, String summary) {
    return new Builder(name.toLowerCase(Locale.ROOT), summary);
  }

  public boolean accepts(int arguments) {
    return arity >= 0 ? arguments == arity : arguments >= -arity;
  }

  /** The word that a client sends: for a subcommand, the part after the bar. */
  public String word() {
    return name.substring(name.indexOf('|') + 1);
  }

  /** Collects a declaration. */
  public static final class Builder {
    private final String name;
    private final String summary;
    private final Set<Flag> flags = EnumSet.noneOf(Flag.class);
    private final List<Command> subcommands = new ArrayList<>();
    private int arity;
    private Keys keys = Keys.NONE;
    private boolean locksAll;

    private Builder(String name, String summary) {
      this.name = name;
      this.summary = summary;
    }

    /** Exactly this many arguments, counting the command's name. */
    public Builder arity(int arguments) {
      arity = arguments;
      return this;
    }

    /** This many arguments or more, counting the command's name. */
    public Builder arityAtLeast(int arguments) {
      return arity(-arguments);
    }

    /** The first argument is the only key. */
    public Builder key() {
      return keys(1, 1, 1);
    }

    /** Every argument is a key. */
    public Builder allKeys() {
      return keys(1, -1, 1);
    }

    public Builder keys(int first, int last, int step) {
      keys = new Keys(first, last, step);
      return this;
    }

    /** The command needs the whole keyspace to hold still. */
    public Builder locksAll() {
      locksAll = true;
      return this;
    }

    public Builder flags(Flag... added) {
      flags.addAll(List.of(added));
      return this;
    }

    public Builder subcommands(Command... added) {
      subcommands.addAll(List.of(added));
      subcommands.add(
          named(name + "|help", "Lists these subcommands.").arity(2).handledBy(this::help));
      return this;
    }

    public Command handledBy(Handler handler) {
      return build(handler);
    }

    /** Ends the declaration of a command that only holds subcommands. */
    public Command container() {
      return arityAtLeast(2).build(null);
    }

    private Command build(@Nullable Handler handler) {
      return new Command(
          name,
          summary,
          arity,
          Collections.unmodifiableSet(flags),
          keys,
          locksAll,
          handler,
          List.copyOf(subcommands));
    }

    private void help(Call call) {
      call.reply().array(1 + 2 * subcommands.size());
      call.reply()
          .status(name.toUpperCase(Locale.ROOT) + " <subcommand> [<arg> ...]. Subcommands are:");
      for (Command subcommand : subcommands) {
        call.reply().status(subcommand.word().toUpperCase(Locale.ROOT));
        call.reply().status("    " + subcommand.summary());
      }
    }
  }
}
