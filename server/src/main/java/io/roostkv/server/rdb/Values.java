package io.roostkv.server.rdb;

import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.value.Members;
import io.roostkv.server.value.ScalingBloomFilter;
import io.roostkv.server.value.StringValue;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads the values of the types that Roost has. */
final class Values {
  /** A value that has been read. Closing it releases whatever no key has taken. */
  interface Value extends AutoCloseable {
    void storeIn(Entry entry, long deadlineMillis);

    @Override
    default void close() {}
  }

  private Values() {}

  /** The value, or null, having read nothing, if Roost lacks its type. */
  static @Nullable Value read(int type, Input in, Access access) throws IOException {
    return switch (type) {
      case Rdb.STRING -> {
        byte[] bytes = Decoder.string(in);
        yield (entry, deadlineMillis) ->
            StringValue.set(entry, bytes, 0, bytes.length, deadlineMillis);
      }
      case Rdb.SET, Rdb.SET_INTSET, Rdb.SET_LISTPACK -> members(type, ValueType.SET, in, access);
      case Rdb.HASH, Rdb.HASH_LISTPACK -> members(type, ValueType.HASH, in, access);
      case Rdb.BLOOM -> filter(in, access);
      default -> null;
    };
  }

  private static Value members(int type, ValueType kind, Input in, Access access)
      throws IOException {
    Members members = Members.empty(access, kind);
    boolean hasValues = kind == ValueType.HASH;
    try {
      if (type == Rdb.SET || type == Rdb.HASH) {
        for (long left = Decoder.length(in); left != 0; left--) {
          members.put(Decoder.string(in), hasValues ? Decoder.string(in) : Members.NO_VALUE);
        }
      } else {
        for (Iterator<byte[]> elements = unpack(type, in).iterator(); elements.hasNext(); ) {
          members.put(elements.next(), hasValues ? elements.next() : Members.NO_VALUE);
        }
      }
    } catch (IOException | RuntimeException e) {
      members.close();
      throw e;
    }
    return new Value() {
      @Override
      public void storeIn(Entry entry, long deadlineMillis) {
        members.storeIn(entry, deadlineMillis);
      }

      @Override
      public void close() {
        members.close();
      }
    };
  }

  private static List<byte[]> unpack(int type, Input in) throws IOException {
    byte[] packed = Decoder.string(in);
    try {
      List<byte[]> elements =
          type == Rdb.SET_INTSET ? Decoder.intset(packed) : Decoder.listpack(packed);
      if (type != Rdb.HASH_LISTPACK || elements.size() % 2 == 0) {
        return elements;
      }
    } catch (IOException e) {
      // Its offset is within the packed string, which would mislead.
    }
    throw in.damaged("a packed hash or set is malformed");
  }

  private static Value filter(Input in, Access access) throws IOException {
    long words = Decoder.length(in) / Long.BYTES;
    ScalingBloomFilter filter =
        ScalingBloomFilter.load(access.pool(), words, () -> in.littleEndian(Long.BYTES))
            .orElseThrow(() -> in.damaged("a Bloom filter is malformed"));
    return new Value() {
      private boolean taken;

      @Override
      public void storeIn(Entry entry, long deadlineMillis) {
        taken = true;
        entry.put(ValueType.BLOOM, filter, deadlineMillis);
      }

      @Override
      public void close() {
        if (!taken) {
          filter.release();
        }
      }
    };
  }
}
