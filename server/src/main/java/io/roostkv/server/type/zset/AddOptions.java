package io.roostkv.server.type.zset;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.config.EventClass;
import io.roostkv.server.notification.Notification;
import io.roostkv.server.type.sequence.Cursor;

/** ZADD's options, which say when a member's score is set. GEOADD has some of them. */
public final class AddOptions {
  private static final Notification ADDED = Notification.edit(EventClass.SORTED_SET, "zadd");
  private static final Notification INCREMENTED = Notification.edit(EventClass.SORTED_SET, "zincr");

  private boolean onlyNew;
  private boolean onlyExisting;
  private boolean onlyGreater;
  private boolean onlyLess;
  private boolean countsChanges;
  private boolean increments;
  private boolean changed;
  private int end = 2;

  private AddOptions() {}

  /**
   * Reads the options after the key. GT, LT and INCR are options only if {@code forScores} is true,
   * as it is for ZADD.
   */
  public static AddOptions parse(Call call, boolean forScores) {
    var options = new AddOptions();
    while (options.end < call.size() && options.take(call, forScores)) {
      options.end++;
    }
    return options;
  }

  /** The first argument after the options. */
  public int end() {
    return end;
  }

  public boolean isContradictory() {
    return onlyNew && onlyExisting;
  }

  /**
   * Sets the score of each member, the first of which is the argument {@code firstMember}, and
   * replies.
   */
  public void apply(Call call, double[] scores, int firstMember, int step) {
    long count =
        SortedSets.edit(
            call,
            0,
            set -> {
              long counted = 0;
              for (int i = 0; i < scores.length; i++) {
                byte[] member = call.bytes(firstMember + i * step);
                Cursor old = set.find(member);
                double before = old == null ? Double.NaN : SortedSetValue.scoreOf(old);
                scores[i] = newScore(before, scores[i]);
                if (!Double.isNaN(scores[i]) && scores[i] != before) {
                  // Adding 0.0 turns -0 into 0, as Redis does in a small set.
                  set.put(member, scores[i] + 0.0, old);
                  changed = true;
                  counted += old == null || countsChanges ? 1 : 0;
                }
              }
              return counted;
            });
    if (changed) {
      call.announce(0, increments ? INCREMENTED : ADDED);
    }
    if (increments) {
      SortedSets.score(call.reply(), scores[0]);
    } else {
      call.reply().integer(count);
    }
  }

  void increment() {
    increments = true;
  }

  /** Refuses options that do not go together, for this many members. */
  void check(int members) {
    refuseIf(isContradictory(), "XX and NX options at the same time are not compatible");
    refuseIf(
        (onlyGreater && onlyLess) || (onlyNew && (onlyGreater || onlyLess)),
        "GT, LT, and/or NX options at the same time are not compatible");
    refuseIf(increments && members > 1, "INCR option supports a single increment-element pair");
  }

  /**
   * The score that a member gets, or NaN to leave it alone. {@code before} is NaN if the member is
   * absent.
   */
  private double newScore(double before, double given) {
    if (Double.isNaN(before)) {
      return onlyExisting ? Double.NaN : given;
    } else if (onlyNew) {
      return Double.NaN;
    }
    double score = increments ? before + given : given;
    refuseIf(Double.isNaN(score), "resulting score is not a number (NaN)");
    return (onlyGreater && score <= before) || (onlyLess && score >= before) ? Double.NaN : score;
  }

  private boolean take(Call call, boolean forScores) {
    if (call.is(end, "nx")) {
      onlyNew = true;
    } else if (call.is(end, "xx")) {
      onlyExisting = true;
    } else if (call.is(end, "ch")) {
      countsChanges = true;
    } else if (forScores && call.is(end, "gt")) {
      onlyGreater = true;
    } else if (forScores && call.is(end, "lt")) {
      onlyLess = true;
    } else if (forScores && call.is(end, "incr")) {
      increments = true;
    } else {
      return false;
    }
    return true;
  }
}
