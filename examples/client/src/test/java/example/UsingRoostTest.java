package example;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.client.Endpoint;
import io.roostkv.client.RoostClient;
import io.roostkv.client.Transaction;
import io.roostkv.hashing.family.HashFamilies;
import io.roostkv.hashing.family.HashFunction;
import io.roostkv.hashing.sketch.HyperLogLog;
import io.roostkv.server.RoostServer;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.util.ServiceLoader;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.slf4j.spi.SLF4JServiceProvider;

class UsingRoostTest {
  @AutoClose private final RoostServer server = RoostServer.start();

  @AutoClose
  private final RoostClient client = RoostClient.connect("redis://127.0.0.1:" + server.port());

  @Test
  void aSessionIsKept() {
    client.set("session:42", "ada", Duration.ofMinutes(30));
    assertEquals("ada", client.get("session:42"));
  }

  @Test
  void aSessionEndsByTheTestsClock() {
    var now = new AtomicReference<>(Instant.now());
    try (RoostServer own = RoostServer.builder().set("table", "linear").clock(now::get).start();
        RoostClient user = RoostClient.connect(Endpoint.at("127.0.0.1", own.port()))) {
      user.set("session:42", "ada", Duration.ofMinutes(30));
      now.set(now.get().plus(Duration.ofMinutes(31)));
      assertNull(user.get("session:42"));
    }
  }

  @Test
  void futuresAnyCommandAndTransactions() {
    CompletableFuture<Long> visits = client.async().incrBy("visits", 1);
    assertEquals(1, visits.join());
    assertEquals(0, client.call("PFCOUNT", "visitors").integer());

    client.set("stock", "3");
    try (Transaction transaction = client.watch("stock")) {
      if (!"0".equals(client.get("stock"))) {
        transaction.incrBy("stock", -1);
      }
      assertTrue(transaction.exec());
    }
    assertEquals("2", client.get("stock"));
  }

  @Test
  void countingWithoutAServer() {
    HashFunction function = HashFamilies.SIPHASH.draw(new SecureRandom());
    var visitors = new HyperLogLog();
    for (int visit = 0; visit < 100_000; visit++) {
      visitors.add(function.hash(("user:" + visit % 20_000).getBytes(UTF_8)));
    }
    assertEquals(20_000, visitors.estimate(), 1_000);
  }

  @Test
  void theLoggingBackEndIsYoursToChoose() {
    assertFalse(ServiceLoader.load(SLF4JServiceProvider.class).iterator().hasNext());
  }
}
