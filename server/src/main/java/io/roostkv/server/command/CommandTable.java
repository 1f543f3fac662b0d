package io.roostkv.server.command;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.Objects.requireNonNull;

import io.roostkv.hashing.Bits;
import io.roostkv.server.acl.CommandIndex;
import io.roostkv.server.resp.Request;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One server's commands. It finds one from the bytes of its name, in any letter case, without
 * allocating. All are added before the server runs any.
 */
public final class CommandTable {
  /** The most commands and subcommands that a server can have. */
  public static final int MAX_COMMANDS = 1024;

  private static final int SLOT_BITS = 11;
  private static final int SLOT_MASK = (1 << SLOT_BITS) - 1;
  private static final Pattern SHORT_NAME = Pattern.compile("[a-z]{1,7}");

  private final List<RegisteredCommand> all = new ArrayList<>();
  private final List<RegisteredCommand> topLevel = new ArrayList<>();
  private final List<CommandModule> modules = new ArrayList<>();
  private final @Nullable RegisteredCommand[] slots = new RegisteredCommand[1 << SLOT_BITS];

  // By slot, the folded name of a command that has no subcommands and up to seven letters, else 0.
  private final long[] shortNames = new long[1 << SLOT_BITS];
  private final String[] names = new String[1 << SLOT_BITS];

  /**
   * Adds some commands.
   *
   * @throws IllegalArgumentException if one of their names is taken
   */
  public void add(CommandFamily... families) {
    for (CommandFamily family : families) {
      for (Command command : family.commands()) {
        RegisteredCommand registered = register(family.group(), command);
        topLevel.add(registered);
        insert(command.name(), registered);
      }
    }
  }

  /** Tells clients that the server has this module. */
  public void add(CommandModule module) {
    modules.add(module);
  }

  public List<CommandModule> modules() {
    return Collections.unmodifiableList(modules);
  }

  /**
   * Applies {@code rename-command}. Each pair is a command and its new name, and an empty name
   * removes the command.
   *
   * @throws IllegalArgumentException if a pair is wrong
   */
  public void rename(List<List<String>> pairs) {
    var byName = new LinkedHashMap<String, RegisteredCommand>();
    topLevel.forEach(registered -> byName.put(registered.command().name(), registered));
    for (List<String> pair : pairs) {
      String old = pair.get(0).toLowerCase(Locale.ROOT);
      String name = pair.get(pair.size() - 1).toLowerCase(Locale.ROOT);
      RegisteredCommand moved = byName.remove(old);
      if (pair.size() != 2 || !name.matches("[!-~]{0,255}")) {
        throw new IllegalArgumentException(
            "rename-command needs a command and one new name, of printable ASCII or empty");
      } else if (moved == null && !CommandIndex.isOnlyInRedis(old)) {
        throw new IllegalArgumentException("No such command in rename-command: " + old);
      } else if (byName.containsKey(name) || (!name.equals(old) && named(name) != null)) {
        throw new IllegalArgumentException(
            "rename-command " + old + ": Target command name already exists");
      } else if (moved != null && !name.isEmpty()) {
        byName.put(name, moved);
      }
    }
    Arrays.fill(slots, null);
    Arrays.fill(names, null);
    Arrays.fill(shortNames, 0);
    byName.forEach(this::insert);
    topLevel.removeIf(registered -> !byName.containsKey(registered.command().name()));
  }

  /**
   * A table for replay, which knows each renamed command by both names. An AOF or a primary may use
   * either.
   */
  public CommandTable withUsualNames() {
    var table = new CommandTable();
    IntStream.range(0, slots.length)
        .filter(slot -> slots[slot] != null)
        .forEach(slot -> table.insert(names[slot], requireNonNull(slots[slot])));
    var listed = new HashSet<>(Arrays.asList(names));
    all.stream()
        .filter(
            registered ->
                !registered.command().name().contains("|")
                    && !listed.contains(registered.command().name()))
        .forEach(registered -> table.insert(registered.command().name(), registered));
    return table;
  }

  private void insert(String name, RegisteredCommand registered) {
    long folded = fold(name.getBytes(US_ASCII), 0, name.length());
    int slot = home(folded);
    for (; slots[slot] != null; slot = (slot + 1) & SLOT_MASK) {
      if (name.equals(names[slot])) {
        throw new IllegalArgumentException(name + " is declared twice");
      }
    }
    slots[slot] = registered;
    names[slot] = name;
    shortNames[slot] =
        SHORT_NAME.matcher(name).matches() && registered.subcommands().isEmpty() ? folded : 0;
  }

  /** Commands and subcommands, by id. */
  public List<RegisteredCommand> all() {
    return Collections.unmodifiableList(all);
  }

  public List<RegisteredCommand> topLevel() {
    return Collections.unmodifiableList(topLevel);
  }

  /** The command or subcommand with this full name, in any letter case. */
  public @Nullable RegisteredCommand named(String name) {
    return all.stream()
        .filter(registered -> registered.command().name().equalsIgnoreCase(name))
        .findFirst()
        .orElse(null);
  }

  /** The command that a request names, or its subcommand if the second argument names one. */
  public @Nullable RegisteredCommand find(Request request) {
    long folded = fold(request.bytes(), request.offset(0), request.length(0));
    int slot = home(folded);
    return shortNames[slot] == folded ? slots[slot] : search(request, slot);
  }

  private @Nullable RegisteredCommand search(Request request, int slot) {
    for (RegisteredCommand registered;
        (registered = slots[slot]) != null;
        slot = (slot + 1) & SLOT_MASK) {
      if (request.is(0, names[slot])) {
        boolean nested = !registered.subcommands().isEmpty() && request.size() > 1;
        return nested ? subcommand(registered, request) : registered;
      }
    }
    return null;
  }

  private static RegisteredCommand subcommand(RegisteredCommand parent, Request request) {
    return parent.subcommands().stream()
        .filter(registered -> request.is(1, registered.command().word()))
        .findFirst()
        .orElse(parent);
  }

  private RegisteredCommand register(CommandGroup group, Command command) {
    List<RegisteredCommand> subcommands =
        command.subcommands().stream().map(sub -> register(group, sub)).toList();
    if (all.size() == MAX_COMMANDS) {
      throw new IllegalArgumentException("a server is limited to " + MAX_COMMANDS + " commands");
    }
    var registered = new RegisteredCommand(all.size(), group, command, subcommands);
    all.add(registered);
    return registered;
  }

  /**
   * Packs a name's length and first seven bytes into a word, in lower case. Setting bit 5 of each
   * byte lowers a letter, and never turns another byte into a letter.
   */
  private static long fold(byte[] name, int offset, int length) {
    return Bits.partialWord(name, offset, Math.min(length, 7))
        | 0x20_2020_2020_2020L
        | (long) Math.min(length, 0xff) << 56;
  }

  private static int home(long folded) {
    return (int) ((folded * 0x9e3779b97f4a7c15L) >>> (Long.SIZE - SLOT_BITS));
  }
}
