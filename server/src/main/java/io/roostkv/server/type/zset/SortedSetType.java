package io.roostkv.server.type.zset;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.PackedCollections;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.sequence.Elements;
import java.io.IOException;
import java.util.List;

/** Sorted sets. They are written with binary scores, and read in every form that Redis has had. */
public final class SortedSetType extends ValueType {
  public static final SortedSetType ZSET = new SortedSetType();

  private SortedSetType() {
    super("zset", Rdb.ZSET_2, Rdb.ZSET, Rdb.ZSET_ZIPLIST, Rdb.ZSET_LISTPACK);
  }

  /** From the highest score down, which is the order that Redis loads most quickly. */
  @Override
  public void write(StoredValue value, RdbEncoder out) {
    Elements elements = SortedSetValue.FORMAT.elementsOf(value);
    out.length(elements.size());
    elements.forEach(
        elements.size() - 1,
        elements.size(),
        true,
        element -> {
          out.string(element, element.length());
          out.word(element.sortKey());
        });
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    return LoadedValue.fill(
        new SortedSetValue(keyspace, null),
        set -> {
          if (rdbType == Rdb.ZSET || rdbType == Rdb.ZSET_2) {
            for (long left = RdbDecoder.length(in); left != 0; left--) {
              byte[] member = RdbDecoder.string(in);
              putNew(set, member, rdbType == Rdb.ZSET ? textScore(in) : binaryScore(in), in);
            }
            return;
          }
          PackedCollections.Format format =
              rdbType == Rdb.ZSET_ZIPLIST
                  ? PackedCollections::ziplist
                  : PackedCollections::listpack;
          List<byte[]> packed = PackedCollections.read(in, "sorted set", format);
          for (int i = 0; i < packed.size(); i += 2) {
            double score = i + 1 < packed.size() ? parse(packed.get(i + 1)) : Double.NaN;
            putNew(set, packed.get(i), score, in);
          }
        });
  }

  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    Elements elements = SortedSetValue.FORMAT.elementsOf(value);
    elements.forEach(
        0,
        elements.size(),
        false,
        element -> {
          String score = Doubles.format(Double.longBitsToDouble(element.sortKey()));
          out.item("ZADD", score.getBytes(US_ASCII), element.bytes());
        });
  }

  @Override
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    var set = new SortedSetValue(keyspace, entry);
    boolean fits =
        set.size() <= SortedSetValue.MAX_IN_LISTPACK
            && set.allMatch(each -> each.length() <= SortedSetValue.MAX_LISTPACK_MEMBER_BYTES);
    return fits ? "listpack" : "skiplist";
  }

  /**
   * Before Redis 4, a score was its length and its digits. The highest lengths stand for NaN and
   * the infinities.
   */
  private static double textScore(BufferedInput in) throws IOException {
    int length = in.read();
    return switch (length) {
      case 253 -> Double.NaN;
      case 254 -> Double.POSITIVE_INFINITY;
      case 255 -> Double.NEGATIVE_INFINITY;
      default -> parse(in.bytes(length));
    };
  }

  private static double binaryScore(BufferedInput in) throws IOException {
    return Double.longBitsToDouble(in.littleEndian(Long.BYTES));
  }

  private static double parse(byte[] digits) {
    return Doubles.parse(digits, 0, digits.length);
  }

  private static void putNew(SortedSetValue set, byte[] member, double score, BufferedInput in)
      throws IOException {
    in.rejectIf(Double.isNaN(score), "a sorted set has a member without a valid score");
    if (set.find(member) != null) {
      // Redis loads such a set if it is packed, and then finds the first of the two.
      in.repaired("a sorted set has the same member twice");
    } else {
      set.put(member, score, null);
    }
  }
}
