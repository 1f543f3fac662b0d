package io.roostkv.server.type.zset;

import static io.roostkv.server.type.zset.SortedSetType.ZSET;

import io.roostkv.server.command.Call;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.ReplyWriter;
import io.roostkv.server.type.common.IndexRange;
import io.roostkv.server.type.common.Sequences;
import io.roostkv.server.type.sequence.Cursor;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;

/** Opening, storing and replying with sorted sets. */
public final class SortedSets {
  private SortedSets() {}

  public static SortedSetValue read(Call call, int key) {
    return new SortedSetValue(call.keyspace(), call.read(key, ZSET));
  }

  /**
   * Makes a new sorted set the value of a key, in place of whatever is there, and answers with its
   * size.
   */
  public static void store(Call call, int key, Consumer<SortedSetValue> filler) {
    try (var result = new SortedSetValue(call.keyspace(), null)) {
      filler.accept(result);
      result.storeIn(call.entry(key), Entry.NO_DEADLINE);
      call.reply().integer(result.size());
    }
  }

  static long edit(Call call, int key, ToLongFunction<SortedSetValue> change) {
    Entry entry = call.entry(key, ZSET);
    return Sequences.edit(entry, new SortedSetValue(call.keyspace(), entry), change);
  }

  static void reply(
      ReplyWriter reply,
      SortedSetValue set,
      IndexRange range,
      boolean backwards,
      boolean withScores) {
    // With their scores, members are pairs in RESP3 and a flat list in RESP2.
    boolean asPairs = reply.isResp3();
    reply.array(withScores && !asPairs ? 2 * range.count() : range.count());
    set.forEach(
        range.first(backwards),
        range.count(),
        backwards,
        withScores
            ? element -> scored(reply, element, asPairs)
            : element -> member(reply, element));
  }

  static void scored(ReplyWriter reply, Cursor element, boolean asPair) {
    if (asPair) {
      reply.array(2);
    }
    member(reply, element);
    reply.decimal(SortedSetValue.scoreOf(element));
  }

  /** Writes a score, or nil for NaN, which stands for an absent member. */
  static void score(ReplyWriter reply, double score) {
    if (Double.isNaN(score)) {
      reply.nil();
    } else {
      reply.decimal(score);
    }
  }

  private static void member(ReplyWriter reply, Cursor element) {
    reply.storedBulk(element, 0, element.length());
  }
}
