package io.roostkv.spring;

import io.roostkv.server.RoostServer;
import org.springframework.beans.factory.config.BeanFactoryPostProcessor;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Conditional;
import org.springframework.core.env.ConfigurableEnvironment;

/**
 * Starts an embedded server, and points the {@code spring.data.redis} properties at it. Properties
 * are the one way in that Boot 3 and Boot 4 have in common.
 */
@AutoConfiguration(
    beforeName = {
      "org.springframework.boot.autoconfigure.data.redis.RedisAutoConfiguration",
      "org.springframework.boot.data.redis.autoconfigure.DataRedisAutoConfiguration"
    })
@Conditional(OnServerWanted.class)
@ConditionalOnMissingBean(
    type = {
      // A service connection or Docker Compose provides one of these two.
      "org.springframework.boot.autoconfigure.data.redis.RedisConnectionDetails",
      "org.springframework.boot.data.redis.autoconfigure.DataRedisConnectionDetails",
      "io.roostkv.server.RoostServer"
    })
public final class RoostAutoConfiguration {
  private RoostAutoConfiguration() {}

  @Bean
  static RoostServer roostServer(ConfigurableEnvironment environment) {
    RoostServer.Builder builder = RoostServer.builder().daemon();
    RedisProperties.settingsFor(environment).forEach(builder::set);
    Binder.get(environment)
        .bind("roost.embedded.settings", Bindable.mapOf(String.class, Object.class))
        .ifBound(
            settings ->
                settings.forEach((name, value) -> builder.set(name, asWritten(name, value))));
    RoostServer server = builder.start();
    environment.getPropertySources().addFirst(new RedisProperties(server, environment));
    return server;
  }

  /**
   * Has the server start before any bean that could read the properties. Being the first to start,
   * it is also the last to close.
   */
  @Bean
  static BeanFactoryPostProcessor roostStarter() {
    return beans -> beans.getBean("roostServer");
  }

  /** YAML turns yes, no and off into booleans. */
  private static String asWritten(String name, Object value) {
    if (value instanceof Boolean yes) {
      return yes ? "yes" : name.equals("metrics-port") ? "off" : "no";
    }
    return value.toString();
  }
}
