package io.roostkv.server.rdb;

import io.roostkv.server.keyspace.Access;
import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.value.Members;
import io.roostkv.server.value.ScalingBloomFilter;
import io.roostkv.server.value.StringValue;
import java.io.EOFException;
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
      case Rdb.HASH, Rdb.HASH_ZIPMAP, Rdb.HASH_ZIPLIST, Rdb.HASH_LISTPACK ->
          members(type, ValueType.HASH, in, access);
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
          putNew(
              members, Decoder.string(in), hasValues ? Decoder.string(in) : Members.NO_VALUE, in);
        }
      } else {
        for (Iterator<byte[]> elements = unpack(type, hasValues, in).iterator();
            elements.hasNext(); ) {
          putNew(members, elements.next(), hasValues ? elements.next() : Members.NO_VALUE, in);
        }
      }
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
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

  private static void putNew(Members members, byte[] member, byte[] value, Input in)
      throws IOException {
    if (!members.put(member, value)) {
      throw in.damaged("a hash or set has the same member twice");
    }
  }

  private static List<byte[]> unpack(int type, boolean inPairs, Input in) throws IOException {
    var packed = new PackedCollections(Decoder.string(in));
    List<byte[]> elements;
    try {
      elements =
          switch (type) {
            case Rdb.SET_INTSET -> packed.intset();
            case Rdb.HASH_ZIPMAP -> packed.zipmap();
            case Rdb.HASH_ZIPLIST -> packed.ziplist();
            default -> packed.listpack();
          };
    } catch (EOFException | DamagedDataException e) {
      // Its offset is within the packed string, which would mislead.
      throw in.damaged("a packed hash or set is malformed: an element runs past its end");
    } catch (IOException e) {
      throw in.damaged("a packed hash or set is malformed: " + e.getMessage());
    }
    if (inPairs && elements.size() % 2 != 0) {
      throw in.damaged("a packed hash has a field without a value");
    }
    return elements;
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
