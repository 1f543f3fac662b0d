package io.roostkv.server.command.family;

import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeySpec.keyAt;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.resp.RequestParser;
import io.roostkv.server.value.string.StringType;
import io.roostkv.server.value.string.StringValue;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;

/** The longest common subsequence of two strings, by dynamic programming. */
final class LcsCommand {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.STRING,
          Command.of(
                  "LCS key key [LEN] [IDX] [MINMATCHLEN length] [WITHMATCHLEN]",
                  "Returns the longest common subsequence of two strings.")
              .flags(READONLY)
              .keys(keyAt(1, RO, ACCESS).endingAt(1))
              .handledBy(LcsCommand::lcs));

  // Redis keeps four bytes for each pair of positions, within the limit on one string.
  private static final int BYTES_PER_PAIR = 4;

  /** A stretch that both strings have. */
  private record Match(int first, int second, int length) {}

  private LcsCommand() {}

  private static void lcs(Call call) {
    byte[] first = string(call, 0);
    byte[] second = string(call, 1);
    var flags = new HashSet<String>();
    long shortest = 0;
    for (int i = 3; i < call.size(); i++) {
      if (call.is(i, "minmatchlen") && i + 1 < call.size()) {
        shortest = call.integer(++i);
      } else if (call.is(i, "len") || call.is(i, "idx") || call.is(i, "withmatchlen")) {
        flags.add(call.excerpt(i).toLowerCase(Locale.ROOT));
      } else {
        throw CommandException.syntax();
      }
    }
    if (flags.contains("len") && flags.contains("idx")) {
      throw new CommandException(
          "ERR If you want both the length and indexes, please just use IDX.");
    } else if ((first.length + 1L) * (second.length + 1L)
        > RequestParser.MAX_BULK_BYTES / BYTES_PER_PAIR) {
      throw new CommandException(
          "ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
    }
    List<Match> matches = matches(first, second);
    int length = matches.stream().mapToInt(Match::length).sum();
    if (flags.contains("idx")) {
      call.reply().map(2);
      writeMatches(
          call.reply().field("matches"), matches, shortest, flags.contains("withmatchlen"));
      call.reply().field("len").integer(length);
    } else if (flags.contains("len")) {
      call.reply().integer(length);
    } else {
      byte[] common = new byte[length];
      for (Match match : matches) {
        length -= match.length;
        System.arraycopy(first, match.first, common, length, match.length);
      }
      call.reply().bulk(common);
    }
  }

  /**
   * The stretches of one longest subsequence, the last first. Only two rows of lengths are kept,
   * and one bit for each pair that says which way to go back.
   */
  private static List<Match> matches(byte[] first, byte[] second) {
    var dropsFirst = new BitSet(first.length * second.length);
    int[] above = new int[second.length + 1];
    int[] row = new int[second.length + 1];
    for (int i = 0; i < first.length; i++) {
      for (int j = 0; j < second.length; j++) {
        row[j + 1] = first[i] == second[j] ? above[j] + 1 : Math.max(above[j + 1], row[j]);
        if (above[j + 1] > row[j]) {
          dropsFirst.set(i * second.length + j);
        }
      }
      int[] spare = above;
      above = row;
      row = spare;
    }
    var matches = new ArrayList<Match>();
    for (int i = first.length - 1, j = second.length - 1; i >= 0 && j >= 0; ) {
      int length = 0;
      for (; i >= 0 && j >= 0 && first[i] == second[j]; i--, j--) {
        length++;
      }
      if (length > 0) {
        matches.add(new Match(i + 1, j + 1, length));
      } else if (dropsFirst.get(i * second.length + j)) {
        i--;
      } else {
        j--;
      }
    }
    return matches;
  }

  private static void writeMatches(
      ReplyWriter reply, List<Match> matches, long shortest, boolean withLength) {
    List<Match> shown = matches.stream().filter(match -> match.length >= shortest).toList();
    reply.array(shown.size());
    for (Match match : shown) {
      reply.array(withLength ? 3 : 2);
      for (int start : new int[] {match.first, match.second}) {
        reply.array(2);
        reply.integer(start);
        reply.integer(start + match.length - 1L);
      }
      if (withLength) {
        reply.integer(match.length);
      }
    }
  }

  private static byte[] string(Call call, int key) {
    Entry entry = call.read(key);
    if (entry.exists() && entry.typeCode() != StringType.STRING.code()) {
      throw new CommandException("ERR The specified keys must contain string values");
    }
    return StringValue.toArray(entry);
  }
}
