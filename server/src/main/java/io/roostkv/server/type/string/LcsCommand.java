package io.roostkv.server.type.string;

import static io.roostkv.server.command.CommandException.refuseIf;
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
import io.roostkv.server.type.string.CommonSubsequence.Match;
import io.roostkv.server.type.string.CommonSubsequence.Text;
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

  private LcsCommand() {}

  private static void lcs(Call call) {
    Text first = string(call, 0);
    Text second = string(call, 1);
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
    refuseIf(
        flags.contains("len") && flags.contains("idx"),
        "If you want both the length and indexes, please just use IDX.");
    refuseIf(
        (first.length() + 1L) * (second.length() + 1L) > call.maxStringBytes() / BYTES_PER_PAIR,
        "Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len");
    List<Match> matches = CommonSubsequence.matches(call.keyspace().pool(), first, second);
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
        length -= match.length();
        first.bytes().read(match.first(), common, length, match.length());
      }
      call.reply().bulk(common);
    }
  }

  private static void writeMatches(
      ReplyWriter reply, List<Match> matches, long shortest, boolean withLength) {
    List<Match> shown = matches.stream().filter(match -> match.length() >= shortest).toList();
    reply.array(shown.size());
    for (Match match : shown) {
      reply.array(withLength ? 3 : 2);
      for (int start : new int[] {match.first(), match.second()}) {
        reply.array(2);
        reply.integer(start);
        reply.integer(start + match.length() - 1L);
      }
      if (withLength) {
        reply.integer(match.length());
      }
    }
  }

  private static Text string(Call call, int key) {
    Entry entry = call.read(key);
    refuseIf(
        entry.exists() && entry.typeCode() != StringType.STRING.code(),
        "The specified keys must contain string values");
    return new Text(StringValue.detachedBytes(entry), StringValue.length(entry));
  }
}
