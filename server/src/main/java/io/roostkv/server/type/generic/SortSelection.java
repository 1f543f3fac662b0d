package io.roostkv.server.type.generic;

import static io.roostkv.server.command.CommandException.refuseIf;

import io.roostkv.server.command.Call;
import io.roostkv.server.command.CommandException;
import io.roostkv.server.command.Origin;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.resp.Doubles;
import io.roostkv.server.type.common.IndexRange;
import io.roostkv.server.type.list.ListType;
import io.roostkv.server.type.list.ListValue;
import io.roostkv.server.type.members.Members;
import io.roostkv.server.type.sequence.Sequence;
import io.roostkv.server.type.sequence.Sorter;
import io.roostkv.server.type.set.SetType;
import io.roostkv.server.type.zset.SortedSetType;
import io.roostkv.server.type.zset.SortedSetValue;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Comparator;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The elements that SORT's order and LIMIT select. It must be closed. */
sealed interface SortSelection extends AutoCloseable {
  long size();

  void forEach(Consumer<byte[]> visitor);

  @Override
  default void close() {}

  static SortSelection of(Call call, SortOptions options) {
    Entry entry = call.read(0);
    if (!entry.exists() || entry.typeCode() == ListType.LIST.code()) {
      return of(call, options, new ListValue(call.keyspace(), entry));
    } else if (entry.typeCode() == SortedSetType.ZSET.code()) {
      return of(call, options, new SortedSetValue(call.keyspace(), entry));
    } else if (entry.typeCode() != SetType.SET.code()) {
      throw CommandException.wrongType();
    }
    Members set = Members.of(call.keyspace(), entry, SetType.SET);
    IndexRange range = new IndexRange(0, set.size()).limit(options.offset, options.limit, false);
    // A set's own order differs between servers, so it is sorted even under BY nosort: a replica
    // must store the same list. Only a large set that goes straight to a client is left unsorted,
    // to save the time.
    boolean isOrdered =
        options.sorts
            || options.stores
            || call.origin() == Origin.SCRIPT
            || set.size() <= SetType.MAX_IN_INTSET;
    return isOrdered
        ? new Sorted(call, options, range, /* isSet= */ true).fill(set::forEachMember)
        : new OfSet(set, range);
  }

  private static SortSelection of(Call call, SortOptions options, Sequence sequence) {
    var all = new IndexRange(0, sequence.size());
    boolean backwards = options.descending && !options.sorts;
    IndexRange range = all.limit(options.offset, options.limit, backwards);
    return options.sorts
        ? new Sorted(call, options, range, /* isSet= */ false)
            .fill(new OfSequence(sequence, all, backwards)::forEach)
        : new OfSequence(sequence, range, backwards);
  }

  /** A range of a list or a sorted set, as it is stored. */
  record OfSequence(Sequence sequence, IndexRange range, boolean backwards)
      implements SortSelection {
    @Override
    public long size() {
      return range.count();
    }

    @Override
    public void forEach(Consumer<byte[]> visitor) {
      sequence.forEach(
          range.first(backwards),
          range.count(),
          backwards,
          element -> visitor.accept(element.bytes()));
    }
  }

  /** A range of a set, in the order of SMEMBERS. */
  record OfSet(Members set, IndexRange range) implements SortSelection {
    @Override
    public long size() {
      return range.count();
    }

    @Override
    public void forEach(Consumer<byte[]> visitor) {
      long[] seen = {0};
      if (range.count() > 0) {
        set.allMatch(
            member -> {
              if (seen[0] >= range.from()) {
                visitor.accept(member);
              }
              return ++seen[0] < range.end();
            });
      }
    }
  }

  /**
   * A range of the sorted elements. Elements with equal numeric weights are ordered by their own
   * bytes. Those with equal ALPHA weights keep their stored order, except in a set, where their
   * bytes decide too. Equal texts keep their order, or in a set go by their elements.
   *
   * <p>Layout: a sorter's item is the element. With ALPHA and BY, the item is the weight's length
   * in four bytes (-1 for a missing weight), the weight, and then the element.
   */
  final class Sorted implements SortSelection {
    private final Call call;
    private final SortOptions options;
    private final IndexRange range;
    private final @Nullable KeyPattern by;
    private final boolean isNumeric;
    private final boolean keepsWeights;
    private final Sorter sorter;

    private Sorted(Call call, SortOptions options, IndexRange range, boolean isSet) {
      this.call = call;
      this.options = options;
      this.range = range;
      by = options.sorts ? options.by : null;
      isNumeric = options.sorts && !options.alphabetic;
      keepsWeights = by != null && !isNumeric;
      Comparator<byte[]> ties = keepsWeights ? Sorted::compareWeights : Arrays::compareUnsigned;
      ties = options.descending ? ties.reversed() : ties;
      if (keepsWeights && isSet) {
        ties = ties.thenComparing(this::elementOf, Arrays::compareUnsigned);
      }
      sorter = new Sorter(call.keyspace().pool(), range.count() == 0 ? 0 : range.end(), ties);
    }

    @Override
    public long size() {
      return range.count();
    }

    @Override
    public void forEach(Consumer<byte[]> visitor) {
      sorter.forEach(range.from(), item -> visitor.accept(elementOf(item)));
    }

    @Override
    public void close() {
      sorter.close();
    }

    private Sorted fill(Consumer<Consumer<byte[]>> elements) {
      try {
        elements.accept(this::add);
        return this;
      } catch (RuntimeException | OutOfMemoryError e) {
        close();
        throw e;
      }
    }

    private void add(byte[] element) {
      byte[] weight = by == null ? element : by.lookUp(call, element);
      long rank;
      if (isNumeric) {
        rank = Sorter.rankOf(weight == null ? 0 : number(weight));
      } else {
        rank = weight == null ? Long.MIN_VALUE : Sorter.rankOf(weight);
      }
      sorter.add(
          options.descending ? ~rank : rank, keepsWeights ? weighted(weight, element) : element);
    }

    private byte[] elementOf(byte[] item) {
      return keepsWeights ? Arrays.copyOfRange(item, weightEnd(item), item.length) : item;
    }

    private static byte[] weighted(byte @Nullable [] weight, byte[] element) {
      byte[] text = weight == null ? new byte[0] : weight;
      return ByteBuffer.allocate(Integer.BYTES + text.length + element.length)
          .putInt(weight == null ? -1 : text.length)
          .put(text)
          .put(element)
          .array();
    }

    private static int weightLength(byte[] item) {
      return ByteBuffer.wrap(item).getInt();
    }

    private static int weightEnd(byte[] item) {
      return Integer.BYTES + Math.max(0, weightLength(item));
    }

    /** A missing weight comes before an empty one. */
    private static int compareWeights(byte[] first, byte[] second) {
      int order =
          Arrays.compareUnsigned(
              first, Integer.BYTES, weightEnd(first), second, Integer.BYTES, weightEnd(second));
      return order != 0 ? order : Integer.compare(weightLength(first), weightLength(second));
    }

    private static double number(byte[] text) {
      double number = Doubles.parse(text, 0, text.length);
      refuseIf(Double.isNaN(number), "One or more scores can't be converted into double");
      return number;
    }
  }
}
