package io.roostkv.server.type.sketch;

import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.sketch.ItemHasher;
import io.roostkv.hashing.sketch.SketchStorage;

/** The key of a sketch's SipHash, which is stored in two of its words. */
public record Seed(long key0, long key1) {
  public static final int WORDS = 2;

  /** This is no key. It stands for the functions with which Redis has filled a sketch. */
  public static final Seed REDIS = new Seed(0, 0);

  /** The key of every Bloom filter that Roost has created without a secret. */
  public static final Seed PUBLIC = new Seed(0x526f6f7374L, 0x526f6f7374L);

  public static Seed at(SketchStorage words, int index) {
    return new Seed(words.get(index), words.get(index + 1));
  }

  public void storeAt(SketchStorage words, int index) {
    words.set(index, key0);
    words.set(index + 1, key1);
  }

  public boolean isSecret() {
    return !equals(REDIS) && !equals(PUBLIC);
  }

  public HashFunction function() {
    boolean[] isFirst = {true};
    return HashFamilies.SIPHASH.draw(
        () -> {
          long key = isFirst[0] ? key0 : key1;
          isFirst[0] = false;
          return key;
        });
  }

  /** What hashes the items, given how Redis hashes those of this type of sketch. */
  public ItemHasher hasher(ItemHasher ofRedis) {
    return equals(REDIS) ? ofRedis : ItemHasher.of(function());
  }

  @Override
  public String toString() {
    return "Seed[hidden]";
  }
}
