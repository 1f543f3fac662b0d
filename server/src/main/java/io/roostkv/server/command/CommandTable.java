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
  private static final int LONGEST_NAME = 32;

  /** A command as the table holds it, with a dense index for counting its calls. */
  public record Listing(int index, String group, Command command, List<Listing> subcommands) {}

  private final List<Listing> listings = new ArrayList<>();
  private final List<Listing> topLevel = new ArrayList<>();
  private final @Nullable Listing[] slots = new Listing[1 << SLOT_BITS];

  public CommandTable(List<CommandFamily> families) {
    for (CommandFamily family : families) {
      for (Command command : family.commands()) {
        if (named(command.name()) != null) {
          throw new IllegalArgumentException(command.name() + " is declared twice");
        }
        Listing listing = list(family.group(), command);
        topLevel.add(listing);
        byte[] name = command.name().getBytes(US_ASCII);
        int slot = home(name, 0, name.length);
        while (slots[slot] != null) {
          slot = (slot + 1) & SLOT_MASK;
        }
        slots[slot] = listing;
      }
    }
  }

  /** Commands and subcommands, by index. */
  public List<Listing> all() {
    return Collections.unmodifiableList(listings);
  }

  public List<Listing> topLevel() {
    return Collections.unmodifiableList(topLevel);
  }

  /** The command or subcommand with this full name, in any letter case. */
  public @Nullable Listing named(String name) {
    return listings.stream()
        .filter(listing -> listing.command.name().equalsIgnoreCase(name))
        .findFirst()
        .orElse(null);
  }

  /** The command that {@code argument} names, or its subcommand if the next argument names one. */
  public @Nullable Listing find(Request request, int argument) {
    int length = Math.min(request.length(argument), LONGEST_NAME);
    int slot = home(request.bytes(), request.offset(argument), length);
    for (Listing listing; (listing = slots[slot]) != null; slot = (slot + 1) & SLOT_MASK) {
      if (request.is(argument, listing.command.name())) {
        boolean nested = !listing.subcommands.isEmpty() && argument + 1 < request.size();
        return nested ? subcommand(listing, request, argument + 1) : listing;
      }
    }
    return null;
  }

  private static Listing subcommand(Listing parent, Request request, int argument) {
    return parent.subcommands.stream()
        .filter(listing -> request.is(argument, listing.command.word()))
        .findFirst()
        .orElse(parent);
  }

  private Listing list(String group, Command command) {
    List<Listing> subcommands =
        command.subcommands().stream().map(sub -> list(group, sub)).toList();
    var listing = new Listing(listings.size(), group, command, subcommands);
    listings.add(listing);
    return listing;
  }

  /** Hashes the length and up to seven bytes, with the bit that tells letter case set. */
  private static int home(byte[] name, int offset, int length) {
    long start = Bits.partialWord(name, offset, Math.min(length, 7)) | 0x2020202020202020L;
    return (int) (((start + length) * 0x9e3779b97f4a7c15L) >>> (Long.SIZE - SLOT_BITS));
  }
}
