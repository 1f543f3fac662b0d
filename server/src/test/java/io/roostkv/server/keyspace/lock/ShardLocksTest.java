package io.roostkv.server.keyspace.lock;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.keyspace.Keyspace;
import io.roostkv.server.keyspace.Keyspaces;
import io.roostkv.server.keyspace.Propagator;
import io.roostkv.testing.TestClock;
import org.junit.jupiter.api.Test;

class ShardLocksTest {
  @Test
  void statisticsAndSessionsLeaveNoLockSetBehind() {
    try (Keyspace keyspace = Keyspaces.withoutTypes(new TestClock())) {
      assertEquals(0, keyspace.observer().stats().keys());
      keyspace.withAllLocks(() -> {});
      keyspace.newSession(Propagator.NONE).close();

      assertEquals(0, keyspace.locks().users());
    }
  }
}
