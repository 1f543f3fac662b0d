package io.roostkv.server.cluster.host;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class KeyQueueTest {
  @Test
  void keysOfAnyLengthComeOutAsTheyWentIn() {
    var random = new Random(1);
    var queue = new KeyQueue(1 << 24);
    var added = new ArrayList<byte[]>();
    for (int i = 0; i < 2000; i++) {
      var key = new byte[random.nextInt(i % 100 == 0 ? 50_000 : 40)];
      random.nextBytes(key);
      queue.add(key);
      added.add(key);
    }
    var polled = new ArrayList<byte[]>();
    for (List<byte[]> keys = queue.poll(); !keys.isEmpty(); keys = queue.poll()) {
      polled.addAll(keys);
    }
    assertThat(polled).containsExactlyElementsOf(added);
  }

  @Test
  void aQueueThatOutgrowsItsLimitHoldsNothing() {
    var queue = new KeyQueue(100_000);
    queue.add(new byte[60_000]);
    queue.add(new byte[60_000]);
    queue.add(new byte[1]);
    assertThat(queue.poll()).isEmpty();
  }
}
