package io.roostkv.server.type.members;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.ValueType;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.PackedCollections;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.packed.Element;
import java.io.IOException;
import java.util.Iterator;
import java.util.List;

/**
 * A type whose values are {@link Members}. It is written member by member, and read in that form or
 * a packed one.
 */
public abstract class MembersType extends ValueType {
  private final boolean hasValues;

  protected MembersType(String name, boolean hasValues, Integer... rdbTypes) {
    super(name, rdbTypes);
    this.hasValues = hasValues;
  }

  /** Whether each member has a value, as the fields of a hash do. */
  public final boolean hasValues() {
    return hasValues;
  }

  @Override
  public void write(StoredValue value, RdbEncoder out) {
    out.length(Members.sizeOf(value, this));
    Members.forEach(
        value,
        this,
        (member, itsValue, deadline) -> {
          out.string(member, member.length());
          if (hasValues) {
            out.string(itsValue, itsValue.length());
          }
        });
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    return LoadedValue.fill(
        Members.empty(keyspace, this),
        members -> {
          if (rdbType == code()) {
            for (long left = readSize(members, in); left != 0; left--) {
              byte[] member = RdbDecoder.string(in);
              byte[] value = hasValues ? RdbDecoder.string(in) : Members.NO_BYTES;
              putNew(members, member, value, Entry.NO_DEADLINE, in);
            }
          } else {
            for (Iterator<byte[]> elements = readPacked(rdbType, in).iterator();
                elements.hasNext(); ) {
              byte[] member = elements.next();
              byte[] value = hasValues ? elements.next() : Members.NO_BYTES;
              putNew(members, member, value, Entry.NO_DEADLINE, in);
            }
          }
        });
  }

  /** The elements of a value in one of this type's packed RDB encodings. */
  protected abstract List<byte[]> unpack(int rdbType, PackedCollections packed) throws IOException;

  private List<byte[]> readPacked(int rdbType, BufferedInput in) throws IOException {
    List<byte[]> elements =
        PackedCollections.read(in, "hash or set", packed -> unpack(rdbType, packed));
    in.rejectIf(hasValues && elements.size() % 2 != 0, "a packed hash has a field without a value");
    return elements;
  }

  /** Reads the number of members that follow, and prepares for them. */
  protected static long readSize(Members members, BufferedInput in) throws IOException {
    long size = RdbDecoder.length(in);
    members.expect(size);
    return size;
  }

  protected static void putNew(
      Members members, byte[] member, byte[] value, long deadlineMillis, BufferedInput in)
      throws IOException {
    Element name = Element.of(member);
    // Redis loads such a value if it is packed, and then finds the first of the two.
    if (members.contains(name)) {
      in.repaired("a hash or set has the same member twice");
    } else {
      members.put(name, Element.of(value), deadlineMillis);
    }
  }
}
