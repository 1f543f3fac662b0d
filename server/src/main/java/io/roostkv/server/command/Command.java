package io.roostkv.server.command;

import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A command's one declaration. Dispatch, locking, arity errors and COMMAND all follow from it.
 *
 * @param handler null if the command is nothing without a subcommand
 */
public record Command(
    Signature signature,
    String summary,
    Set<Flag> flags,
    Set<Trait> traits,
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
    PUBSUB,
    LOADING,
    SKIP_SLOWLOG,
    FAST,
    NO_AUTH,
    NO_MULTI
  }

  /** How a command is run, where that is not the usual way. */
  public enum Trait {
    /** The whole keyspace holds still for it. */
    LOCKS_ALL,
    /** It takes shards' locks itself, one at a time. */
    WALKS_SHARDS,
    /** It runs at once even after MULTI, and takes what locks it needs. */
    NEVER_QUEUED,
    /** A subscriber may send it in RESP2. */
    WHILE_SUBSCRIBED,
    /** It fails while the disk does, so that Sentinel replaces such a primary. */
    CHECKS_DISK,
    /** It is as quick as a {@link Flag#FAST} one, although Redis does not flag it so. */
    QUICK
  }

  /** Starts a declaration from a {@link Signature usage line}. */
  public static Builder of(String usage, String summary) {
    return new Builder(Signature.parse(usage), summary);
  }

  public String name() {
    return signature.name();
  }

  /** The word that a client sends: for a subcommand, the part after the bar. */
  public String word() {
    return name().substring(name().indexOf('|') + 1);
  }

  public boolean accepts(int arguments) {
    int arity = signature.arity();
    return arity >= 0 ? arguments == arity : arguments >= -arity;
  }

  public boolean is(Flag flag) {
    return flags.contains(flag);
  }

  public boolean is(Trait trait) {
    return traits.contains(trait);
  }

  boolean isQuick() {
    return is(Flag.FAST) || is(Trait.QUICK);
  }

  /** Collects a declaration. */
  public static final class Builder {
    private final Signature signature;
    private final String summary;
    private final Set<Flag> flags = EnumSet.noneOf(Flag.class);
    private final Set<Trait> traits = EnumSet.noneOf(Trait.class);
    private final List<Command> subcommands = new ArrayList<>();

    private Builder(Signature signature, String summary) {
      this.signature = signature;
      this.summary = summary;
    }

    public Builder flags(Flag... added) {
      flags.addAll(List.of(added));
      return this;
    }

    public Builder traits(Trait... added) {
      traits.addAll(List.of(added));
      return this;
    }

    public Builder subcommands(Command... added) {
      subcommands.addAll(List.of(added));
      subcommands.add(
          of(signature.name().toUpperCase(Locale.ROOT) + " HELP", "Lists these subcommands.")
              .flags(Flag.LOADING)
              .handledBy(this::help));
      return this;
    }

    public Command handledBy(Handler handler) {
      return new Command(signature, summary, flags, traits, handler, List.copyOf(subcommands));
    }

    private void help(Call call) {
      call.reply().array(1 + 2L * subcommands.size());
      call.reply()
          .status(
              signature.name().toUpperCase(Locale.ROOT)
                  + " <subcommand> [<arg> ...]. Subcommands are:");
      for (Command subcommand : subcommands) {
        call.reply().status(subcommand.signature.usage().split(" ", 2)[1]);
        call.reply().status("    " + subcommand.summary());
      }
    }
  }

  /** A command that only holds subcommands. */
  public static Command container(String name, String summary, Command... subcommands) {
    Builder builder = of(name + " subcommand [argument ...]", summary).subcommands(subcommands);
    return new Command(
        builder.signature,
        summary,
        builder.flags,
        builder.traits,
        null,
        List.copyOf(builder.subcommands));
  }
}
