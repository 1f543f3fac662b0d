package io.roostkv.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;

import io.roostkv.server.RoostServer;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.net.URI;
import java.net.URL;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.boot.autoconfigure.AutoConfigurations;
import org.springframework.boot.test.context.runner.ApplicationContextRunner;
import org.springframework.context.ApplicationContext;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.MapPropertySource;

/** The projects in the folder {@code examples} run this with Spring Data Redis, on Boot 3 and 4. */
class RoostAutoConfigurationTest {
  private final ApplicationContextRunner runner =
      new ApplicationContextRunner()
          .withConfiguration(AutoConfigurations.of(RoostAutoConfiguration.class));

  @Test
  void thePropertiesLeadToAServerThatEndsWithTheContext() {
    var started = new AtomicReference<RoostServer>();
    runner
        .withPropertyValues("roost.embedded.settings.maxmemory-policy=allkeys-lfu")
        .run(
            context -> {
              started.set(context.getBean(RoostServer.class));
              assertThat(say(context, "CONFIG", "GET", "maxmemory-policy")).contains("allkeys-lfu");
            });
    assertThatThrownBy(started.get()::reset).hasMessageContaining("closed");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "spring.data.redis.host=cache",
        "spring.data.redis.host=${NOT_SET_HERE}",
        "spring.data.redis.port=6380",
        "spring.data.redis.url=redis://cache",
        "spring.data.redis.cluster.nodes[0]=a:1",
        "spring.data.redis.sentinel.nodes=a:1,b:1",
        "roost.embedded.enabled=false"
      })
  void itStepsAside(String property) {
    runner
        .withPropertyValues(property)
        .run(context -> assertThat(context).doesNotHaveBean(RoostServer.class));
  }

  @Test
  void aHostThatIsNamedLaterWinsWithItsDefaultPort() {
    runner.run(
        context -> {
          ConfigurableEnvironment environment = context.getEnvironment();
          environment
              .getPropertySources()
              .addLast(new MapPropertySource("late", Map.of("spring.data.redis.host", "cache")));
          assertEquals("cache", environment.getProperty("spring.data.redis.host"));
          assertNull(environment.getProperty("spring.data.redis.port"));
        });
  }

  @Test
  void aSettingMayBeOneOfYamlsBooleans() {
    var yaml =
        new MapPropertySource(
            "yaml",
            Map.of(
                "roost.embedded.settings.flood-guard",
                false,
                "roost.embedded.settings.metrics-port",
                false));
    runner
        .withInitializer(context -> context.getEnvironment().getPropertySources().addLast(yaml))
        .run(
            context ->
                assertThat(say(context, "CONFIG", "GET", "flood-guard", "metrics-port"))
                    .contains("no", "off"));
  }

  @ParameterizedTest
  @CsvSource({
    "roost.embedded.settings.requirepass=x, x",
    "spring.data.redis.password=${NOT_SET_HERE}, ''"
  })
  void theApplicationGetsThePasswordThatTheServerHas(String property, String password) {
    runner
        .withPropertyValues(property)
        .run(
            context ->
                assertEquals(
                    password, context.getEnvironment().getProperty("spring.data.redis.password")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"default", "shop"})
  void whenForcedItReplacesTheHostAndTakesTheApplicationsPassword(String user) {
    runner
        .withPropertyValues(
            "roost.embedded.enabled=true",
            "spring.data.redis.host=cache",
            "spring.data.redis.username=" + user,
            "spring.data.redis.password=two \"words")
        .run(
            context -> {
              assertEquals(
                  "127.0.0.1", context.getEnvironment().getProperty("spring.data.redis.host"));
              assertEquals("+OK", say(context, "AUTH", user, "two \"words"));
            });
  }

  @ParameterizedTest
  @CsvSource({
    "/home/ada/shop/target/classes/,            a=b,                                   true",
    "/home/ada/shop/build/classes/kotlin/main/, a=b,                                   true",
    "/home/ada/shop/target/test-classes/,       spring.main.cloud-platform=kubernetes, true",
    "/home/ada/shop/target/classes/,            spring.main.cloud-platform=kubernetes, false",
    "/home/ada/shop/target/classes/,            spring.profiles.active=prod,           false",
    "/app/classes/,                             a=b,                                   false",
    "/workspace/BOOT-INF/classes/,              a=b,                                   false",
  })
  void itStartsOnlyInTestsAndDevelopment(String folder, String property, boolean starts) {
    ClassLoader loader =
        new ClassLoader(getClass().getClassLoader()) {
          @Override
          public Enumeration<URL> getResources(String name) throws IOException {
            return name.isEmpty()
                ? Collections.enumeration(List.of(URI.create("file:" + folder).toURL()))
                : super.getResources(name);
          }
        };
    runner
        .withClassLoader(loader)
        .withPropertyValues(property)
        .run(context -> assertEquals(starts, context.containsBean("roostServer")));
  }

  private static String say(ApplicationContext context, String... command) {
    try (var client =
        new RespSocket(
            context
                .getEnvironment()
                .getRequiredProperty("spring.data.redis.port", Integer.class))) {
      return client.call(command).toString();
    }
  }
}
