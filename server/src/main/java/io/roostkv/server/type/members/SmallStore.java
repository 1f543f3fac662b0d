package io.roostkv.server.type.members;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.type.packed.Element;

/**
 * A small hash or set whose bytes are all in one piece, which is copied out of its key for a
 * command and copied back after a change.
 */
interface SmallStore extends MemberStore {
  /** Whether this form could still hold the members after such a {@link #put}. */
  boolean hasRoomFor(Element member, Element value);

  /** Makes these members the entry's value. If pages run out, the entry keeps its old one. */
  void storeIn(Entry entry, int typeCode, long deadlineMillis);

  /** As in Redis, a scan returns all of a small collection at once. */
  @Override
  default long scan(long cursor, long count, Members.Visitor visitor) {
    forEach(visitor);
    return 0;
  }
}
