package io.roostkv.server.keyspace.maintenance;

import io.roostkv.server.keyspace.Entry;
import io.roostkv.server.keyspace.KeyspaceSession;

/** Removes expired members from a locked key, whose type the keyspace does not know. */
@FunctionalInterface
public interface MemberExpiry {
  /** Removes as many as a short pause allows, and tells how many. */
  int expireMembers(Entry entry, KeyspaceSession session);
}
