package io.roostkv.server.keyspace;

import io.roostkv.hashing.Balancer;
import io.roostkv.server.shard.Key;
import io.roostkv.server.shard.MemberIndex;
import io.roostkv.server.shard.ShardContext;
import io.roostkv.server.shard.probe.ThreadProbeCounts;

/**
 * One thread's handle on the members of {@link Dictionary dictionaries}. It has an entry of its
 * own, so looking up a member leaves the key's entry valid.
 */
public final class DictionaryAccess {
  private final ShardContext context;
  private final ThreadProbeCounts probes;
  private final Entry entry;
  private final Key member;

  DictionaryAccess(Keyspace keyspace, ThreadProbeCounts probes) {
    var oneChoice = new Balancer(1, 1);
    context = keyspace.context();
    this.probes = probes;
    entry = new Entry(keyspace, oneChoice, probes, (changed, event) -> {});
    member = new Key(oneChoice, context.memberRouter());
  }

  /** An empty dictionary, which belongs to the caller until an entry takes it. */
  public Dictionary create() {
    return new Dictionary(context, context.newSalt());
  }

  /** An empty index of members that are stored elsewhere. */
  public MemberIndex createIndex(MemberIndex.Members members) {
    return new MemberIndex(context, members);
  }

  /** Finds a member, and counts the search for this thread. */
  public int find(MemberIndex index, byte[] name) {
    return index.find(name, probes);
  }

  /** Moves the entry to a member. The key that holds the dictionary must be locked. */
  public Entry member(Dictionary dictionary, byte[] name, boolean mayChange) {

    member.set(name, 0, name.length);
    dictionary.seek(entry, member, mayChange);
    return entry;
  }
}
