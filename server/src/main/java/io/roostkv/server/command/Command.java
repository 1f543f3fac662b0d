package io.roostkv.server.command;

import io.roostkv.server.acl.AclCategory;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.Request;
import io.roostkv.server.session.Transaction;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A command's one declaration. Dispatch, arity errors, locking, propagation and COMMAND all follow
 * from it.
 */
@SuppressWarnings("EnumOrdinal") // Flags are tested for every request, so they are kept as bits.
public final class Command {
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

  /** Tells which arguments must never be shown, such as passwords. */
  @FunctionalInterface
  public interface Secrets {
    boolean isSecret(Request request, int argument);
  }

  private final UsageLine usage;
  private final String summary;
  private final int flagBits;
  private final int traitBits;
  private final List<KeySpec> keySpecs;
  private final Set<AclCategory> categories;
  private final List<Tip> tips;
  private final Secrets secrets;
  private final Optional<Notification> event;
  private final Function<Request, Set<KeyFlag>> variableFlags;
  private final Function<Request, Needs> needs;
  private final BiConsumer<Request, Transaction> onQueued;
  private final @Nullable Predicate<Request> locksAll;
  private final int valueArgument;

  private final @Nullable Handler handler;
  private final List<Command> subcommands;

  private Command(Builder builder, @Nullable Handler handler) {
    this.usage = builder.usage;
    this.summary = builder.summary;
    this.flagBits = bitsOf(builder.flags);
    this.traitBits = bitsOf(builder.traits);
    this.keySpecs = List.copyOf(builder.keySpecs);
    this.categories = Set.copyOf(builder.categories);
    this.tips = List.copyOf(builder.tips);
    this.secrets = builder.secrets;
    this.variableFlags = builder.variableFlags;
    var usual =
        new Needs(
            is(Flag.WRITE) || is(Trait.MAY_REPLICATE),
            is(Flag.WRITE),
            is(Flag.DENYOOM),
            !is(Flag.STALE));
    this.needs = builder.needs != null ? builder.needs : request -> usual;
    this.onQueued = builder.onQueued;
    this.locksAll = is(Trait.LOCKS_ALL) ? request -> true : builder.locksAll;
    this.event = Optional.ofNullable(builder.event);
    this.valueArgument = builder.valueArgument;

    this.handler = handler;
    this.subcommands = builder.subcommandsWithHelp();
  }

  /** Starts a declaration from a {@link UsageLine usage line}. */
  public static Builder of(String usage, String summary) {
    return new Builder(UsageLine.parse(usage), summary);
  }

  /** A command that only holds subcommands. */
  public static Command container(String name, String summary, Command... subcommands) {
    return container(name, summary).subcommands(subcommands).withoutHandler();
  }

  /** Starts to declare a container that has flags of its own. */
  public static Builder container(String name, String summary) {
    return of(name + " subcommand [argument ...]", summary);
  }

  public UsageLine usage() {
    return usage;
  }

  /** The name in lower case. That of a subcommand is like {@code config|get}. */
  public String name() {
    return usage.name();
  }

  /** The word that a client sends: for a subcommand, the part after the bar. */
  public String word() {
    return name().substring(name().indexOf('|') + 1);
  }

  public String summary() {
    return summary;
  }

  public boolean accepts(int arguments) {
    int arity = usage.arity();
    return arity >= 0 ? arguments == arity : arguments >= -arity;
  }

  public boolean is(Flag flag) {
    return (flagBits & 1 << flag.ordinal()) != 0;
  }

  public boolean is(Trait trait) {
    return (traitBits & 1 << trait.ordinal()) != 0;
  }

  /** Whether some of its requests need the exclusive lock. */
  public boolean mayLockAll() {
    return locksAll != null;
  }

  /** Whether a request of the right arity needs the exclusive lock. */
  public boolean locksAll(Request request) {
    return locksAll != null && locksAll.test(request);
  }

  public List<Flag> flags() {
    return Stream.of(Flag.values()).filter(this::is).toList();
  }

  public List<Tip> tips() {
    return tips;
  }

  public List<KeySpec> keySpecs() {
    return keySpecs;
  }

  /** Gives each key's flags and argument, for a request of the right arity. */
  public void forEachKey(Request request, ObjIntConsumer<Set<KeyFlag>> action) {
    for (KeySpec spec : keySpecs) {
      int first = spec.namesKeys() ? spec.first(request) : KeySpec.ABSENT;
      if (first != KeySpec.ABSENT) {
        Set<KeyFlag> flags =
            spec.flags().contains(KeyFlag.VARIABLE_FLAGS)
                ? variableFlags.apply(request)
                : spec.flags();
        for (int argument = first, last = spec.last(request, first);
            argument <= last;
            argument += spec.step()) {
          action.accept(flags, argument);
        }
      }
    }
  }

  /** Whether it shows stored data without changing it. */
  public boolean readsData() {
    return is(Flag.READONLY) || is(Trait.READS_DATA);
  }

  /** What a request of the right arity needs of the server. */
  public Needs needs(Request request) {
    return needs.apply(request);
  }

  /** Says that a request has joined a transaction. */
  public void queued(Request request, Transaction transaction) {
    onQueued.accept(request, transaction);
  }

  public Secrets secrets() {
    return secrets;
  }

  /**
   * The keyspace notification that it declares, if its name and group do not give the right one.
   */
  public Optional<Notification> event() {
    return event;
  }

  /**
   * Whether the handler can take this request as it is, although it has a {@link Request#isLarge
   * large} argument.
   */
  public boolean takesLargeArgumentOf(Request request) {
    return request.isLarge(valueArgument);
  }

  /** The handler, or null for a command that only holds subcommands. */
  public @Nullable Handler handler() {
    return handler;
  }

  public List<Command> subcommands() {
    return subcommands;
  }

  /** Whether its first argument, if it is given one, must name a subcommand. */
  public boolean needsSubcommand() {
    return !subcommands.isEmpty() && !is(Trait.OWN_ARGUMENTS);
  }

  Set<AclCategory> categories() {
    return categories;
  }

  private static int bitsOf(Set<? extends Enum<?>> constants) {
    int bits = 0;
    for (Enum<?> constant : constants) {
      bits |= 1 << constant.ordinal();
    }
    return bits;
  }

  /** Collects a declaration. */
  public static final class Builder {
    private final UsageLine usage;
    private final String summary;
    private final Set<Flag> flags = EnumSet.noneOf(Flag.class);
    private final Set<Trait> traits = EnumSet.noneOf(Trait.class);
    private final List<KeySpec> keySpecs = new ArrayList<>();
    private final List<AclCategory> categories = new ArrayList<>();
    private final List<Tip> tips = new ArrayList<>();
    private final List<Command> subcommands = new ArrayList<>();
    private @Nullable Notification event;
    private @Nullable Predicate<Request> locksAll;
    private int valueArgument;

    private Secrets secrets = (request, argument) -> false;
    private Function<Request, Set<KeyFlag>> variableFlags =
        request -> EnumSet.of(KeyFlag.RW, KeyFlag.ACCESS, KeyFlag.UPDATE);
    private @Nullable Function<Request, Needs> needs;
    private BiConsumer<Request, Transaction> onQueued = (request, transaction) -> {};

    private Builder(UsageLine usage, String summary) {
      this.usage = usage;
      this.summary = summary;
    }

    public Builder flags(Flag... added) {
      flags.addAll(List.of(added));
      return this;
    }

    public Builder tips(Tip... added) {
      tips.addAll(List.of(added));
      return this;
    }

    public Builder traits(Trait... added) {
      traits.addAll(List.of(added));
      return this;
    }

    /**
     * Declares the keys. The handler may touch no others, and {@link Call} numbers them in this
     * order.
     */
    public Builder keys(KeySpec... specs) {
      keySpecs.addAll(List.of(specs));
      if (!keySpecs.stream().allMatch(KeySpec::isFixedRange)) {
        flags.add(Flag.MOVABLEKEYS);
      }
      return this;
    }

    /**
     * Replaces the ACL category of the command's group. Those that follow from its flags need not
     * be named.
     */
    public Builder categories(AclCategory... declared) {
      categories.addAll(List.of(declared));
      return this;
    }

    /** Declares what {@link KeyFlag#VARIABLE_FLAGS} stands for in a request. */
    public Builder variableFlags(Function<Request, Set<KeyFlag>> declared) {
      variableFlags = declared;
      return this;
    }

    /**
     * Declares what each request needs, for a command that {@link Trait#RUNS_SCRIPT runs a script}.
     */
    public Builder needs(Function<Request, Needs> declared) {
      needs = declared;
      return this;
    }

    /** Declares what has to happen when a request is queued after MULTI. */
    public Builder onQueued(BiConsumer<Request, Transaction> declared) {
      onQueued = declared;
      return this;
    }

    public Builder secrets(Secrets declared) {
      secrets = declared;
      return this;
    }

    /**
     * Declares the notification for each key that it changes. By default that has its name and the
     * class of its group.
     */
    public Builder notifies(Notification declared) {
      event = declared;
      return this;
    }

    /**
     * Declares that the handler can read this argument when it is {@link Request#isLarge large},
     * which saves copying it.
     */
    public Builder largeValueAt(int argument) {
      valueArgument = argument;
      return this;
    }

    /** Like {@link Trait#LOCKS_ALL}, for only the requests that {@code test} accepts. */
    public Builder locksAllIf(Predicate<Request> test) {
      locksAll = test;
      return this;
    }

    /** Declares subcommands. HELP is added to them. */
    public Builder subcommands(Command... added) {
      subcommands.addAll(List.of(added));
      return this;
    }

    public Command handledBy(Handler handler) {
      return new Command(this, handler);
    }

    public Command withoutHandler() {
      return new Command(this, null);
    }

    private List<Command> subcommandsWithHelp() {
      if (subcommands.isEmpty()) {
        return List.of();
      }
      String parent = usage.name().toUpperCase(Locale.ROOT);
      var all = new ArrayList<>(subcommands);
      all.add(
          of(parent + " HELP", "Lists these subcommands.")
              .flags(Flag.LOADING, Flag.STALE)
              .categories(categories.toArray(AclCategory[]::new))
              .handledBy(call -> help(call.reply(), parent, all)));
      return Collections.unmodifiableList(all);
    }

    private static void help(ReplyWriter reply, String parent, List<Command> subcommands) {
      reply.array(1 + 2L * subcommands.size());
      reply.status(parent + " <subcommand> [<arg> ...]. Subcommands are:");
      for (Command subcommand : subcommands) {
        reply.status(subcommand.usage.text().split(" ", 2)[1]);
        reply.status("    " + subcommand.summary);
      }
    }
  }
}
