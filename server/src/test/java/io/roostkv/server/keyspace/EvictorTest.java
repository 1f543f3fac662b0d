package io.roostkv.server.keyspace;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.memory.PageAllocator;
import io.roostkv.memory.PagedBytes;
import io.roostkv.server.keyspace.maintenance.Evictor;
import io.roostkv.server.keyspace.policy.EvictionPolicy;
import io.roostkv.server.shard.Key;
import io.roostkv.testing.TestClock;
import io.roostkv.testing.Threads;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(120)
class EvictorTest {
  private static final byte[] VALUE = new byte[100];

  /** Each rebuild of a segment takes pages and gives them back, as the other thread does here. */
  @Test
  void aWriterIsNotRefusedBecauseAnotherThreadFreesPages() {
    try (var keyspace = Keyspaces.small(new TestClock());
        KeyspaceSession session = keyspace.newSession(Propagator.NONE)) {
      var evictor = new Evictor(keyspace);
      evictor.configure(1 << 20, EvictionPolicy.ALLKEYS_LRU);
      var done = new AtomicBoolean();
      CompletableFuture<Void> other =
          CompletableFuture.runAsync(
              () -> {
                while (!done.get()) {
                  var pages = new PagedBytes(keyspace.pool());
                  pages.ensureCapacity(4 * PageAllocator.PAGE_BYTES);
                  pages.truncate(0);
                }
              },
              Threads.OWN);
      try {
        for (int i = 0; i < 200_000; i++) {
          assertTrue(evictor.makeRoom(session, VALUE.length), "write " + i);
          put(keyspace, session, i, VALUE.length);
        }
      } finally {
        done.set(true);
        other.join();
      }
      assertThat(evictor.evictedKeys()).isGreaterThan(100_000);
    }
  }

  private static void put(Keyspace keyspace, KeyspaceSession session, int number, int length) {
    Key key = keyspace.keyOf(("key:" + number).getBytes(US_ASCII));
    session.lockKey(key);
    try {
      session.entry(0, key).put(0, VALUE, 0, length, Entry.NO_DEADLINE);
    } finally {
      session.finish();
    }
  }
}
