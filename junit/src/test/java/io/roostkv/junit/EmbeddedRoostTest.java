package io.roostkv.junit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;

import io.roostkv.server.RoostGroup;
import io.roostkv.server.RoostServer;
import io.roostkv.testing.Await;
import io.roostkv.testing.RespSocket;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.platform.engine.DiscoverySelector;
import org.junit.platform.engine.TestExecutionResult;
import org.junit.platform.engine.discovery.DiscoverySelectors;
import org.junit.platform.testkit.engine.EngineTestKit;
import org.junit.platform.testkit.engine.Events;

/** Runs the static classes below in a JUnit of their own, in parallel. */
class EmbeddedRoostTest {
  private static final Map<String, Set<RoostServer>> SEEN = new ConcurrentHashMap<>();

  @Test
  void eachPlaceGetsTheServersOfItsScopeAndAllAreClosed() {
    run(Scopes.class, OneInstance.class, Ancestor.class, Heir.class)
        .assertStatistics(tests -> tests.succeeded(12).failed(0));
    assertThat(SEEN.entrySet().stream().map(seen -> seen.getKey() + " " + seen.getValue().size()))
        .containsExactlyInAnyOrder(
            "static 1", "field 7", "parameter 6", "second parameter 6", "one instance 1");
    List<RoostServer> all = SEEN.values().stream().flatMap(Set::stream).toList();
    assertThat(all)
        .doesNotHaveDuplicates()
        .allSatisfy(server -> assertThatThrownBy(server::reset).hasMessageContaining("closed"));
  }

  @Test
  void aMistakeIsNamed() {
    assertThat(
            run(Mistakes.class).failed().stream()
                .map(
                    event ->
                        event
                            .getRequiredPayload(TestExecutionResult.class)
                            .getThrowable()
                            .orElseThrow()
                            .getMessage()))
        .satisfiesExactlyInAnyOrder(
            message -> assertThat(message).contains("not for a java.lang.String"),
            message -> assertThat(message).contains("needs a RoostGroup"),
            message -> assertThat(message).contains("did you mean maxmemory?"));
  }

  @Test
  void settingsApply(
      @EmbeddedRoost(
              settings = {
                "maxmemory 10mb",
                "table = \"linear\"",
                "user ada on",
                "user bob on",
                "save \"\""
              })
          RoostServer server) {
    try (var client = new RespSocket(server.port())) {
      assertEquals(
          List.of("maxmemory", "10485760", "table", "linear"),
          client.call("CONFIG", "GET", "maxmemory", "table").texts());
      assertEquals(List.of("ada", "bob", "default"), client.call("ACL", "USERS").texts());
    }
  }

  @Test
  void aPrimaryHasItsReplicas(@EmbeddedRoost(replicas = 2) RoostGroup group) {
    try (var client = new RespSocket(group.primary().port())) {
      client.say("SET k v");
      assertEquals(":2", client.say("WAIT 2 0"));
    }
  }

  @Test
  void aClusterServesResetsAndRestarts(
      @EmbeddedRoost(clusterPrimaries = 2, replicas = 1, settings = "requirepass secret")
          RoostGroup cluster) {
    assertEquals(2, cluster.primaries().size());
    RoostServer first = cluster.primary();
    assertEquals("+OK", say(first, "SET b v")); // The key is in slot 3300.
    assertEquals("-MOVED 3300 127.0.0.1:" + first.port(), say(cluster.primaries().get(1), "GET b"));

    say(first, "SET {b}brief v EX 3600");
    cluster.advance(Duration.ofHours(1));
    assertEquals(":1", say(first, "EXISTS b {b}brief"));

    RoostServer replica = cluster.servers().get(2);
    replica.faults().restart();
    assertEquals(":1", say(replica, "DBSIZE"));
    Await.until("it follows again", () -> cluster.replicas().contains(replica));
    cluster.reset();
    cluster.servers().forEach(node -> assertEquals(":0", say(node, "DBSIZE")));
  }

  private static String say(RoostServer server, String command) {
    try (var client = new RespSocket(server.port())) {
      client.say("AUTH secret");
      return client.say(command);
    }
  }

  private static Events run(Class<?>... classes) {
    return EngineTestKit.engine("junit-jupiter")
        .configurationParameter("junit.jupiter.execution.parallel.enabled", "true")
        .configurationParameter("junit.jupiter.execution.parallel.mode.default", "concurrent")
        .selectors(
            Stream.of(classes)
                .map(DiscoverySelectors::selectClass)
                .toArray(DiscoverySelector[]::new))
        .execute()
        .testEvents();
  }

  private static void see(String place, RoostServer server) {
    assertEquals("+PONG", say(server, "PING"));
    SEEN.computeIfAbsent(place, any -> ConcurrentHashMap.newKeySet()).add(server);
  }

  static class Scopes {
    @EmbeddedRoost static RoostServer forClass;
    @EmbeddedRoost RoostServer forTest;
    private RoostServer beforeEach;

    @BeforeEach
    void setUp(@EmbeddedRoost RoostServer server) {
      beforeEach = server;
    }

    @RepeatedTest(6)
    void test(@EmbeddedRoost RoostServer server, @EmbeddedRoost RoostServer second) {
      assertSame(beforeEach, server);
      see("static", forClass);
      see("field", forTest);
      see("parameter", server);
      see("second parameter", second);
    }

    @Nested
    class Inner {
      @Test
      void test() {
        see("static", forClass);
        see("field", forTest);
      }
    }
  }

  @TestInstance(TestInstance.Lifecycle.PER_CLASS)
  static class OneInstance {
    @EmbeddedRoost static RoostServer early;
    @EmbeddedRoost RoostServer server;

    OneInstance() {
      assertEquals("+PONG", say(early, "PING"));
    }

    @BeforeAll
    void setUp() {
      see("one instance", server);
    }

    @RepeatedTest(3)
    void test() {
      see("one instance", server);
    }
  }

  static class Ancestor {
    @EmbeddedRoost static RoostServer server;

    @Test
    void test() {
      assertEquals("+PONG", say(server, "PING"));
    }
  }

  static class Heir extends Ancestor {}

  static class Mistakes {
    @Test
    void type(@EmbeddedRoost String address) {
      assertNull(address);
    }

    @Test
    void replicas(@EmbeddedRoost(replicas = 1) RoostServer server) {
      assertNull(server);
    }

    @Test
    void setting(@EmbeddedRoost(settings = "maxmemroy 1mb") RoostServer server) {
      assertNull(server);
    }
  }
}
