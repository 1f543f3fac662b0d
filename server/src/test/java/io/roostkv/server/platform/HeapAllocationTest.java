package io.roostkv.server.platform;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class HeapAllocationTest {
  @Test
  void countsWhatAThreadAllocatedBeforeItEnded() throws InterruptedException {
    assumeTrue(Runtime.version().compareTo(Runtime.Version.parse("17.0.9")) >= 0);
    var kept = new AtomicReference<byte[]>();
    long before = HeapAllocation.totalBytes().orElseThrow();

    var thread = new Thread(() -> kept.set(new byte[4 << 20]));
    thread.start();
    thread.join();

    assertThat(HeapAllocation.totalBytes().orElseThrow() - before)
        .isGreaterThanOrEqualTo(kept.get().length);
  }
}
