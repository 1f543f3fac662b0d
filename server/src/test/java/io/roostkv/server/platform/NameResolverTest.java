package io.roostkv.server.platform;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.roostkv.testing.Await;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.security.Security;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class NameResolverTest {
  private static final InetAddress ADDRESS = InetAddress.getLoopbackAddress();
  private static final Duration LONG = Duration.ofMinutes(1);

  private final AtomicInteger lookups = new AtomicInteger();
  private final CompletableFuture<InetAddress> lateAnswer = new CompletableFuture<>();

  @Test
  void spellingsDifferOnlyInCase() {
    assertThat(
            IntStream.range(0, 1 << 7).mapToObj(bits -> NameResolver.respell("rEdis-0.db", bits)))
        .doesNotHaveDuplicates()
        .allMatch("redis-0.db"::equalsIgnoreCase);
  }

  /** The JVM's cache hands out the same object for as long as it keeps an answer. */
  @Test
  void eachLookupIsFreshAndTheApplicationsCacheStaysOn() throws IOException {
    assertThat(NameResolver.resolve("localhost"))
        .isEqualTo(InetAddress.getByName("localhost"))
        .isNotSameAs(NameResolver.resolve("localhost"));
    assertThat(Security.getProperty("networkaddress.cache.ttl")).isNull();
  }

  @Test
  void aLookupThatHangsHoldsUpNeitherItsCallerNorTheNextLookup() throws IOException {
    var resolver = new NameResolver(this::hangAtFirst, Duration.ZERO);
    assertThatThrownBy(() -> resolver.find("db", Duration.ZERO))
        .hasMessage("the name server has not answered for db");
    Await.until("the first lookup hangs", () -> lookups.get() == 1);
    assertThat(resolver.find("db", LONG)).isEqualTo(ADDRESS);
    lateAnswer.complete(ADDRESS);
  }

  @Test
  void callersShareALookupThatIsUnderWay() {
    var resolver = new NameResolver(this::hangAtFirst, LONG);
    for (int i = 0; i < 100; i++) {
      assertThatThrownBy(() -> resolver.find("db", Duration.ZERO))
          .isInstanceOf(UnknownHostException.class);
    }
    Await.until("the lookup has started", () -> lookups.get() > 0);
    assertThat(lookups).hasValue(1);
    lateAnswer.complete(ADDRESS);
  }

  @Test
  void aNameThatWasUnknownIsFoundAsSoonAsItExists() throws IOException {
    var resolver =
        new NameResolver(
            name -> {
              if (lookups.incrementAndGet() == 1) {
                throw new UnknownHostException(name);
              }
              return ADDRESS;
            },
            LONG);
    assertThatThrownBy(() -> resolver.find("db", LONG)).hasMessage("db has no known address");
    assertThat(resolver.find("db", LONG)).isEqualTo(ADDRESS);
  }

  private InetAddress hangAtFirst(String name) {
    return lookups.incrementAndGet() == 1 ? lateAnswer.join() : ADDRESS;
  }
}
