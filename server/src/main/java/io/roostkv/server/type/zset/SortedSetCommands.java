package io.roostkv.server.type.zset;

import static io.roostkv.server.command.Flag.DENYOOM;
import static io.roostkv.server.command.Flag.FAST;
import static io.roostkv.server.command.Flag.READONLY;
import static io.roostkv.server.command.KeyFlag.ACCESS;
import static io.roostkv.server.command.KeyFlag.DELETE;
import static io.roostkv.server.command.KeyFlag.RO;
import static io.roostkv.server.command.KeyFlag.UPDATE;
import static io.roostkv.server.command.KeySpec.keyAt;
import static io.roostkv.server.command.Tip.NONDETERMINISTIC_OUTPUT;
import static io.roostkv.server.type.common.Checks.arityErrorIf;
import static io.roostkv.server.type.common.Checks.syntaxErrorIf;
import static io.roostkv.server.type.common.Declare.reader;
import static io.roostkv.server.type.common.Declare.writer;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.Command;
import io.roostkv.server.command.CommandFamily;
import io.roostkv.server.command.CommandGroup;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.type.common.ScanOptions;
import io.roostkv.server.type.members.MemberCommands;
import io.roostkv.server.type.sequence.Cursor;
import java.util.Arrays;

/** Commands on single members of a sorted set. */
final class SortedSetCommands {
  static final CommandFamily FAMILY =
      new CommandFamily(
          CommandGroup.SORTED_SET,
          writer(
                  "ZADD key [NX|XX] [GT|LT] [CH] [INCR] score member [score member ...]",
                  "Adds members, or changes their scores.",
                  UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(call -> add(call, AddOptions.parse(call, /* forScores= */ true))),
          writer("ZINCRBY key increment member", "Adds to a member's score.", ACCESS, UPDATE)
              .flags(DENYOOM, FAST)
              .handledBy(SortedSetCommands::zincrby),
          writer("ZREM key member [member ...]", "Removes members.", DELETE)
              .flags(FAST)
              .handledBy(SortedSetCommands::zrem),
          Command.of("ZCARD key", "Counts the members.")
              .flags(READONLY, FAST)
              .keys(keyAt(1, RO))
              .handledBy(call -> call.reply().integer(SortedSets.read(call, 0).size())),
          reader("ZSCORE key member", "Returns a member's score.")
              .flags(FAST)
              .handledBy(SortedSetCommands::zscore),
          reader("ZMSCORE key member [member ...]", "Returns some members' scores.")
              .flags(FAST)
              .handledBy(SortedSetCommands::zmscore),
          reader("ZRANK key member [WITHSCORE]", "Returns a member's rank, from the lowest score.")
              .flags(FAST)
              .handledBy(call -> rank(call, /* fromEnd= */ false)),
          reader(
                  "ZREVRANK key member [WITHSCORE]",
                  "Returns a member's rank, from the highest score.")
              .flags(FAST)
              .handledBy(call -> rank(call, /* fromEnd= */ true)),
          reader("ZRANDMEMBER key [count [WITHSCORES]]", "Returns random members.")
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(SortedSetCommands::zrandmember),
          reader(
                  "ZSCAN key cursor [MATCH pattern] [COUNT count] [NOSCORES]",
                  "Returns some members with their scores, and a cursor for the next call.")
              .tips(NONDETERMINISTIC_OUTPUT)
              .handledBy(SortedSetCommands::zscan));

  private SortedSetCommands() {}

  private static void add(Call call, AddOptions options) {
    int arguments = call.size() - options.end();
    syntaxErrorIf(arguments == 0 || arguments % 2 != 0);
    double[] scores = new double[arguments / 2];
    options.check(scores.length);
    Arrays.setAll(scores, i -> call.decimal(options.end() + 2 * i));
    options.apply(call, scores, options.end() + 1, 2);
  }

  private static void zincrby(Call call) {
    AddOptions options = AddOptions.parse(call, /* forScores= */ true);
    options.increment();
    add(call, options);
  }

  private static void zrem(Call call) {
    long removed =
        SortedSets.edit(call, 0, set -> call.argumentsFrom(2).stream().filter(set::remove).count());
    call.reply().integer(removed);
  }

  private static void zscore(Call call) {
    SortedSets.score(call.reply(), SortedSets.read(call, 0).score(call.bytes(2)));
  }

  private static void zmscore(Call call) {
    SortedSetValue set = SortedSets.read(call, 0);
    call.reply().array(call.size() - 2);
    call.argumentsFrom(2).forEach(member -> SortedSets.score(call.reply(), set.score(member)));
  }

  private static void rank(Call call, boolean fromEnd) {
    arityErrorIf(call.size() > 4, call);
    boolean withScore = call.size() == 4;
    syntaxErrorIf(withScore && !call.is(3, "withscore"));
    SortedSetValue set = SortedSets.read(call, 0);
    Cursor element = set.find(call.bytes(2));
    if (element == null && withScore) {
      call.reply().nilArray();
    } else if (element == null) {
      call.reply().nil();
    } else {
      if (withScore) {
        call.reply().array(2);
      }
      call.reply().integer(fromEnd ? set.size() - 1 - element.index() : element.index());
      if (withScore) {
        call.reply().decimal(SortedSetValue.scoreOf(element));
      }
    }
  }

  private static void zrandmember(Call call) {
    if (call.size() == 2) {
      SortedSetValue set = SortedSets.read(call, 0);
      call.reply().bulkOrNil(set.size() == 0 ? null : set.draw());
    } else {
      MemberCommands.replyWithRandom(
          call,
          "withscores",
          () -> SortedSets.read(call, 0),
          (set, member) -> call.reply().decimal(set.score(member)));
    }
  }

  private static void zscan(Call call) {
    long cursor = ScanOptions.cursor(call, 2);
    SortedSetValue set = SortedSets.read(call, 0);
    ScanOptions.reply(
        call,
        set.size() == 0,
        (options, out) ->
            set.scan(
                cursor,
                options.count(),
                element -> {
                  byte[] member = SortedSetValue.memberOf(element);
                  if (options.matches(member)) {
                    out.accept(member);
                    if (!options.namesOnly()) {
                      out.accept(
                          Doubles.format(SortedSetValue.scoreOf(element)).getBytes(US_ASCII));
                    }
                  }
                }));
  }
}
