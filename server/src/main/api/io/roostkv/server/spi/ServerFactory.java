package io.roostkv.server.spi;

import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.ServiceLoader;

/** Starts servers. The server provides one as a service. */
public interface ServerFactory {
  /** That of roost-embedded if it is there, or else that of roost-server. */
  ServerFactory INSTANCE =
      ServiceLoader.load(
              ServerFactory.class,
              PrivateClassLoader.ifPresentIn(ServerFactory.class.getClassLoader()))
          .findFirst()
          .orElseThrow(
              () ->
                  new LinkageError(
                      "Roost's jar has lost its files under META-INF, probably when it was repackaged"));

  /** The settings in a file in the style of redis.conf. */
  Map<String, String> readSettings(Path file);

  ServerControl start(Blueprint blueprint);

  /** Joins empty nodes into a cluster. The first become its primaries. */
  void formCluster(List<URI> nodes, int replicasEach);

  void deleteFolder(Path folder);
}
