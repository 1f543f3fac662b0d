package io.roostkv.junit;

import io.roostkv.server.RoostGroup;
import io.roostkv.server.RoostServer;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.extension.ExtensionConfigurationException;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * A server or group that JUnit closes with its context. JUnit has closed an {@link AutoCloseable}
 * only since 5.13.
 */
@SuppressWarnings({"deprecation", "removal"})
record Fixture(Object value, Runnable closing)
    implements AutoCloseable, ExtensionContext.Store.CloseableResource {
  private static final Pattern SETTING =
      Pattern.compile("\\s*([\\w-]+)\\s*(?:=\\s*)?(.*?)\\s*", Pattern.DOTALL);

  // As in a file, the uses of these settings add up.
  private static final Map<String, String> SEPARATORS =
      Map.of("user", "\n", "rename-command", "\n", "save", " ", "client-output-buffer-limit", " ");

  /** Starts what an annotated field or parameter of this type asks for. */
  static Fixture start(Class<?> type, EmbeddedRoost asked) {
    // Tests that run side by side would otherwise each start a thread for every core.
    RoostServer.Builder builder = RoostServer.builder().daemon().set("threads", "2");
    var settings = new HashMap<String, String>();
    for (String setting : asked.settings()) {
      Matcher parts = SETTING.matcher(setting);
      if (!parts.matches()) {
        throw new ExtensionConfigurationException(
            "@EmbeddedRoost takes settings such as \"maxmemory 10mb\", and not \""
                + setting
                + "\"");
      }
      String name = parts.group(1);
      String value = parts.group(2).replaceFirst("^([\"'])(.*)\\1$", "$2");
      String separator = SEPARATORS.get(name);
      settings.merge(
          name, value, (earlier, later) -> separator == null ? later : earlier + separator + later);
    }
    settings.forEach(builder::set);
    if (type == RoostGroup.class) {
      RoostGroup group =
          asked.clusterPrimaries() == 0
              ? builder.startWithReplicas(asked.replicas())
              : builder.startCluster(asked.clusterPrimaries(), asked.replicas());
      return new Fixture(group, group::close);
    } else if (type != RoostServer.class) {
      throw new ExtensionConfigurationException(
          "@EmbeddedRoost is for a RoostServer or a RoostGroup, and not for a " + type.getName());
    } else if (asked.replicas() != 0 || asked.clusterPrimaries() != 0) {
      throw new ExtensionConfigurationException(
          "with replicas or clusterPrimaries, @EmbeddedRoost needs a RoostGroup instead of a RoostServer");
    }
    RoostServer server = builder.start();
    return new Fixture(server, server::close);
  }

  @Override
  public void close() {
    closing.run();
  }
}
