package io.roostkv.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.server.RoostServer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.core.env.ConfigurableEnvironment;
import org.springframework.core.env.PropertySource;

/** What the application's {@code spring.data.redis} properties say, and what takes their place. */
final class RedisProperties extends PropertySource<RoostServer> {
  private static final String NAME = "embeddedRoost";
  private static final String PREFIX = "spring.data.redis.";
  private static final List<String> ADDRESSES = List.of("host", "port", "url");
  private static final List<String> TOPOLOGIES =
      List.of("cluster.nodes", "sentinel.nodes", "masterreplica.nodes");

  private final ConfigurableEnvironment environment;
  private final Map<String, Object> values = new HashMap<>();
  private final boolean isForced;

  RedisProperties(RoostServer server, ConfigurableEnvironment environment) {
    super(NAME, server);
    this.environment = environment;
    isForced = OnServerWanted.choice(environment).orElse(false);
    values.put(PREFIX + "host", server.host());
    values.put(PREFIX + "port", server.port());
    values.put(PREFIX + "ssl.enabled", false);

    String userInfo = server.uri().getUserInfo();
    if (userInfo != null) {
      values.put(PREFIX + "username", "default");
      values.put(PREFIX + "password", userInfo.split(":", 2)[1]);
    } else if (isNamed(environment, "password")) {
      values.put(PREFIX + "password", credential(environment, "password"));
    }
    if (isNamed(environment, "url")) {
      values.put(PREFIX + "url", server.uri().toString());
    }
  }

  /** The first property with which the application says where its Redis is. */
  static Optional<String> namedAddress(ConfigurableEnvironment environment) {
    return Stream.concat(ADDRESSES.stream(), TOPOLOGIES.stream())
        .filter(name -> isNamed(environment, name))
        .map(name -> PREFIX + name)
        .findFirst();
  }

  /** The settings with which a server accepts the application's user and password. */
  static Map<String, String> settingsFor(ConfigurableEnvironment environment) {
    for (String topology : TOPOLOGIES) {
      if (isNamed(environment, topology)) {
        throw new IllegalStateException(
            "roost.embedded.enabled starts a single server, which cannot stand in for "
                + PREFIX
                + topology);
      }
    }
    String user = credential(environment, "username");
    String password = credential(environment, "password");
    if (user.isEmpty() || user.equals("default")) {
      return Map.of("requirepass", password);
    }
    return Map.of(
        "user",
        user + " on ~* &* +@all " + (password.isEmpty() ? "nopass" : "#" + sha256(password)));
  }

  /** A test may still name a host after the server has started, with a DynamicPropertyRegistrar. */
  @Override
  public @Nullable Object getProperty(String name) {
    Object value = values.get(name);
    return value != null && (isForced || namedAddress(environment).isEmpty()) ? value : null;
  }

  /** It leaves placeholders as they are, since one for production may have no value here. */
  private static boolean isNamed(ConfigurableEnvironment environment, String name) {
    List<PropertySource<?>> others =
        environment.getPropertySources().stream()
            .filter(source -> !source.getName().equals(NAME))
            .toList();
    for (ConfigurationPropertySource source : ConfigurationPropertySources.from(others)) {
      for (String spelling : List.of(name, name + "[0]")) {
        if (source.getConfigurationProperty(ConfigurationPropertyName.of(PREFIX + spelling))
            != null) {
          return true;
        }
      }
    }
    return false;
  }

  /** It is empty if it is a placeholder for production, which has no value here. */
  private static String credential(ConfigurableEnvironment environment, String name) {
    String value = environment.resolvePlaceholders("${" + PREFIX + name + ":}");
    return value.matches("\\$\\{.*}") ? "" : value;
  }

  /** As a hash, a password needs no quoting. */
  private static String sha256(String password) {
    try {
      return HexFormat.of()
          .formatHex(MessageDigest.getInstance("SHA-256").digest(password.getBytes(UTF_8)));
    } catch (NoSuchAlgorithmException e) {
      throw new LinkageError("every JDK has SHA-256", e);
    }
  }
}
