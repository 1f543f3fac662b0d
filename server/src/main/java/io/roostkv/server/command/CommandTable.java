package io.roostkv.server.command;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.hashing.Bits;
import io.roostkv.server.resp.Request;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds a command from the bytes of its name, in any letter case, without allocating. */
public final class CommandTable {
  private static final int SLOT_BITS = 10;
  private static final int SLOT_MASK = (1 << SLOT_BITS) - 1;

  private final List<RegisteredCommand> all = new ArrayList<>();
  private final List<RegisteredCommand> topLevel = new ArrayList<>();
  private final @Nullable RegisteredCommand[] slots = new RegisteredCommand[1 << SLOT_BITS];

  // By slot, the folded name of a command that has no subcommands and up to seven letters, else 0.
  private final long[] shortNames = new long[1 << SLOT_BITS];

  public CommandTable(List<CommandFamily> families) {
    for (CommandFamily family : families) {
      for (Command command : family.commands()) {
        if (named(command.name()) != null) {
          throw new IllegalArgumentException(command.name() + " is declared twice");
        }
        RegisteredCommand registered = register(family.group(), command);
        topLevel.add(registered);
        byte[] name = command.name().getBytes(US_ASCII);
        int slot = home(fold(name, 0, name.length));
        while (slots[slot] != null) {
          slot = (slot + 1) & SLOT_MASK;
        }
        slots[slot] = registered;
        shortNames[slot] =
            command.name().matches("[a-z]{1,7}") && command.subcommands().isEmpty()
                ? fold(name, 0, name.length)
                : 0;
      }
    }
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
      if (request.is(0, registered.command().name())) {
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
    var registered = new RegisteredCommand(all.size(), group, command, subcommands);
    all.add(registered);
    return registered;
  }

  /**
   * A name's length and first seven bytes, with the bit that tells letter case set. Only letters
   * become letters that way.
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
