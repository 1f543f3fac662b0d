package io.roostkv.server.embedding;

import io.roostkv.server.cluster.ClusterModule;
import io.roostkv.server.config.ConfigFile;
import io.roostkv.server.spi.Blueprint;
import io.roostkv.server.spi.ServerControl;
import io.roostkv.server.spi.ServerFactory;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.file.PathUtils;

/** The service through which the embedding API reaches the server. */
public final class EmbeddedServers implements ServerFactory {
  /** For the service loader. */
  public EmbeddedServers() {}

  @Override
  public Map<String, String> readSettings(Path file) {
    ConfigFile read = ConfigFile.read(file);
    read.warnOfIgnored();
    return read.settings();
  }

  @Override
  public ServerControl start(Blueprint blueprint) {
    requireNetty42();
    return new EmbeddedServer(blueprint);
  }

  @Override
  public void formCluster(List<URI> nodes, int replicasEach) {
    ClusterModule.load().form(nodes, replicasEach);
  }

  @Override
  public void deleteFolder(Path folder) {
    try {
      PathUtils.deleteDirectory(folder);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void requireNetty42() {
    try {
      Class.forName("io.netty.channel.IoHandler");
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException(
          "roost-server needs Netty 4.2, but this application has an older one, probably from the BOM of Spring Boot 3 or Quarkus."
              + " Depend on io.roostkv:roost-embedded instead: it has the same API, and a Netty of its own",
          e);
    }
  }
}
