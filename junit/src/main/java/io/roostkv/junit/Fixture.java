package io.roostkv.junit;

import io.roostkv.server.RoostGroup;
import io.roostkv.server.RoostServer;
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

  /** Starts what an annotated field or parameter of this type asks for. */
  static Fixture start(Class<?> type, EmbeddedRoost asked) {
    // Tests that run side by side would otherwise each start a thread for every core.
    RoostServer.Builder builder = RoostServer.builder().daemon().set("threads", "2");
    for (String setting : asked.settings()) {
      Matcher parts = SETTING.matcher(setting);
      if (!parts.matches()) {
        throw new ExtensionConfigurationException(
            "@EmbeddedRoost takes settings such as \"maxmemory 10mb\", and not \""
                + setting
                + "\"");
      }
      builder.set(parts.group(1), parts.group(2).equals("\"\"") ? "" : parts.group(2));
    }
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
