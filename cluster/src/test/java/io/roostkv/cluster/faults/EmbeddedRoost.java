package io.roostkv.cluster.faults;

import io.roostkv.cluster.cli.ClusterMain;
import io.roostkv.server.ServerInstance;
import io.roostkv.server.config.Config;
import io.roostkv.server.platform.Disk;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.Ticker;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.time.InstantSource;
import java.util.List;
import java.util.Map;
import javax.net.SocketFactory;

/**
 * Runs whichever release shares its class loader, so it may use only what all of them have. See
 * {@link Release}.
 */
public final class EmbeddedRoost implements Embedded {
  @Override
  public Server newServer(Map<String, String> settings, Disk disk, SocketFactory sockets) {
    var server =
        new ServerInstance(
            new Config(settings),
            new Environment(InstantSource.system(), Ticker.SYSTEM, disk, sockets));
    return new Server() {
      @Override
      public void run() {
        // Ratis finds its classes through this loader, which the server's threads inherit.
        Thread.currentThread().setContextClassLoader(EmbeddedRoost.class.getClassLoader());
        server.start();
        try {
          server.awaitClose();
        } catch (InterruptedException e) {
          throw new IllegalStateException(e);
        }
      }

      @Override
      public void shutDown(String options) {
        server.shutDown(options);
        server.close();
      }

      @Override
      public void abandon() {
        try {
          shutDown("nosave now force");
        } catch (UncheckedIOException e) {
          // It cannot flush its files, but it must not get stuck.
          if (e.getMessage().startsWith("gave up")) {
            throw e;
          }
        }
      }
    };
  }

  @Override
  public int runTool(PrintWriter out, List<String> arguments) {
    return ClusterMain.run(out, out, arguments.toArray(String[]::new));
  }
}
