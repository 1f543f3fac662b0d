package io.roostkv.server.value.hash;

import static java.util.Objects.requireNonNull;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;
import io.roostkv.server.rdb.PackedCollections;
import io.roostkv.server.rdb.Rdb;
import io.roostkv.server.value.members.Members;
import io.roostkv.server.value.members.MembersType;
import java.io.IOException;
import java.util.List;

/** Hashes: members that each have a value. */
public final class HashType extends MembersType {
  public static final HashType HASH = new HashType();

  private static final int MAX_LISTPACK_ENTRIES = 512;
  private static final int MAX_LISTPACK_VALUE_BYTES = 64;

  private HashType() {
    super(
        1,
        "hash",
        /* hasValues= */ true,
        Rdb.HASH,
        Rdb.HASH_ZIPMAP,
        Rdb.HASH_ZIPLIST,
        Rdb.HASH_LISTPACK);
  }

  @Override
  public String encoding(Entry entry, KeyspaceSession keyspace) {
    Members hash = Members.of(keyspace, entry, this);
    boolean fitsListpack =
        hash.size() <= MAX_LISTPACK_ENTRIES
            && hash.sample(MAX_LISTPACK_ENTRIES).stream()
                .allMatch(
                    field ->
                        Math.max(field.length, requireNonNull(hash.get(field)).length)
                            <= MAX_LISTPACK_VALUE_BYTES);
    return fitsListpack ? "listpack" : "hashtable";
  }

  @Override
  protected List<byte[]> unpack(int rdbType, PackedCollections packed) throws IOException {
    return switch (rdbType) {
      case Rdb.HASH_ZIPMAP -> packed.zipmap();
      case Rdb.HASH_ZIPLIST -> packed.ziplist();
      default -> packed.listpack();
    };
  }
}
