package io.roostkv.server.type.hash;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.keyspace.LoadedValue;
import io.roostkv.server.keyspace.Rewriter;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.PackedCollections;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.rdb.RdbDecoder;
import io.roostkv.server.rdb.RdbEncoder;
import io.roostkv.server.resp.Decimal;
import io.roostkv.server.shard.StoredValue;
import io.roostkv.server.type.members.Members;
import io.roostkv.server.type.members.MembersType;
import io.roostkv.server.type.packed.Element;
import java.io.IOException;
import java.util.List;

/** Hashes: members that each have a value, and perhaps a deadline. */
public final class HashType extends MembersType {
  public static final HashType HASH = new HashType();

  /** In the year 10889. Redis refuses a file with a later one. */
  public static final long LATEST_DEADLINE_MILLIS = (1L << 48) - 1;

  private static final int MAX_LISTPACK_ENTRIES = 512;
  private static final int MAX_LISTPACK_VALUE_BYTES = 64;

  private HashType() {
    super(
        "hash",
        /* hasValues= */ true,
        Rdb.HASH,
        Rdb.HASH_ZIPMAP,
        Rdb.HASH_ZIPLIST,
        Rdb.HASH_LISTPACK,
        Rdb.EXPIRING_HASH,
        Rdb.EXPIRING_HASH_LISTPACK,
        Rdb.VALKEY_EXPIRING_HASH);
  }

  @Override
  public void rewrite(StoredValue value, Rewriter out) {
    Members.forEach(
        value,
        this,
        (field, itsValue, deadline) -> {
          out.item("HSET", field.toArray(), itsValue.toArray());
          if (deadline != Entry.NO_DEADLINE) {
            out.command("HPEXPIREAT", deadline, "FIELDS", 1, field.toArray());
          }
        });
  }

  @Override
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    Members hash = Members.of(keyspace, entry, this);
    boolean fitsListpack =
        hash.roughSize() <= MAX_LISTPACK_ENTRIES
            && hash.allMatch(
                field ->
                    Math.max(field.length, hash.lengthOf(Element.of(field)))
                        <= MAX_LISTPACK_VALUE_BYTES);
    return !fitsListpack
        ? "hashtable"
        : entry.memberDeadlineMillis() == Entry.NO_DEADLINE ? "listpack" : "listpackex";
  }

  @Override
  public int expireMembers(Entry entry, KeyspaceSession keyspace) {
    return Members.of(keyspace, entry, this).removeExpired(entry);
  }

  @Override
  public int rdbTypeOf(StoredValue value) {
    return value.memberDeadlineMillis() == Entry.NO_DEADLINE ? Rdb.HASH : Rdb.EXPIRING_HASH;
  }

  /**
   * As in Redis, the earliest deadline comes first. Each field then has its deadline's distance
   * from that one plus 1, or 0 if it has no deadline.
   */
  @Override
  public void write(StoredValue value, RdbEncoder out) {
    long earliest = value.memberDeadlineMillis();
    if (earliest == Entry.NO_DEADLINE) {
      super.write(value, out);
      return;
    }
    out.word(earliest);
    out.length(Members.sizeOf(value, this));
    Members.forEach(
        value,
        this,
        (field, itsValue, deadline) -> {
          out.length(deadline == Entry.NO_DEADLINE ? 0 : deadline - earliest + 1);
          out.string(field, field.length());
          out.string(itsValue, itsValue.length());
        });
  }

  @Override
  public LoadedValue read(int rdbType, BufferedInput in, KeyspaceSession keyspace)
      throws IOException {
    return switch (rdbType) {
      case Rdb.EXPIRING_HASH ->
          LoadedValue.fill(Members.empty(keyspace, this), hash -> readExpiring(hash, in));
      case Rdb.EXPIRING_HASH_LISTPACK ->
          LoadedValue.fill(Members.empty(keyspace, this), hash -> readExpiringListpack(hash, in));
      case Rdb.VALKEY_EXPIRING_HASH ->
          LoadedValue.fill(Members.empty(keyspace, this), hash -> readValkeys(hash, in));
      default -> super.read(rdbType, in, keyspace);
    };
  }

  @Override
  protected List<byte[]> unpack(int rdbType, PackedCollections packed) throws IOException {
    return switch (rdbType) {
      case Rdb.HASH_ZIPMAP -> packed.zipmap();
      case Rdb.HASH_ZIPLIST -> packed.ziplist();
      default -> packed.listpack();
    };
  }

  private static void readExpiring(Members hash, BufferedInput in) throws IOException {
    long earliest = in.littleEndian(Long.BYTES);
    for (long left = readSize(hash, in); left != 0; left--) {
      long offset = RdbDecoder.length(in);
      byte[] field = RdbDecoder.string(in);
      byte[] value = RdbDecoder.string(in);
      long deadline = offset == 0 ? Entry.NO_DEADLINE : checked(earliest + offset - 1, in);
      putNew(hash, field, value, deadline, in);
    }
  }

  /** Reads the earliest deadline, then a listpack of triples: field, value, and deadline or 0. */
  private static void readExpiringListpack(Members hash, BufferedInput in) throws IOException {
    in.bytes(Long.BYTES);
    List<byte[]> elements = PackedCollections.read(in, "hash", PackedCollections::listpack);
    try {
      for (int i = 0; i < elements.size(); i += 3) {
        long stated = Decimal.parse(elements.get(i + 2), 0, elements.get(i + 2).length);
        long deadline = stated == 0 ? Entry.NO_DEADLINE : checked(stated, in);
        putNew(hash, elements.get(i), elements.get(i + 1), deadline, in);
      }
    } catch (IndexOutOfBoundsException | NumberFormatException e) {
      throw in.damaged("a packed hash has a field without a value or a deadline");
    }
  }

  private static void readValkeys(Members hash, BufferedInput in) throws IOException {
    for (long left = readSize(hash, in); left != 0; left--) {
      byte[] field = RdbDecoder.string(in);
      byte[] value = RdbDecoder.string(in);
      long deadline = in.littleEndian(Long.BYTES);
      putNew(hash, field, value, deadline == -1 ? Entry.NO_DEADLINE : checked(deadline, in), in);
    }
  }

  private static long checked(long deadlineMillis, BufferedInput in) throws IOException {
    in.rejectIf(deadlineMillis < 0, "a field's deadline is negative");
    return Math.min(deadlineMillis, LATEST_DEADLINE_MILLIS);
  }
}
