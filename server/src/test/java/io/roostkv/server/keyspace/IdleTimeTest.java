package io.roostkv.server.keyspace;

import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.maintenance.Maintenance;
import io.roostkv.server.shard.Key;
import io.roostkv.testing.TestClock;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class IdleTimeTest {
  /** The logical clock wraps round five times in these two days. */
  @Test
  void anIdleTimeOutlastsTheClocksRange() {
    var clock = new TestClock();
    try (var keyspace = Keyspaces.small(clock);
        KeyspaceSession session = keyspace.newSession(Propagator.NONE)) {
      var maintenance = new Maintenance(keyspace, new Evictor(keyspace), Propagator.NONE);
      Key key = keyspace.keyOf(new byte[] {'k'});
      session.lockKey(key);
      session.entry(0, key).put(0, new byte[1], 0, 1, Entry.NO_DEADLINE);
      session.finish();
      for (long idle = 1; idle <= 2 * 86_400; idle++) {
        clock.advance(Duration.ofSeconds(1));
        maintenance.runSlice();
        session.lockKey(key);
        long told = session.entry(0, key, false, false).idleSeconds().orElseThrow();
        session.finish();
        long slack = idle < 7200 ? 0 : 600;
        assertTrue(told >= idle && told <= idle + slack, told + " after " + idle);
      }
    }
  }
}
