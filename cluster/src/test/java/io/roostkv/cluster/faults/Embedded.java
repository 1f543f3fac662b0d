package io.roostkv.cluster.faults;

import io.roostkv.server.platform.Disk;
import java.io.PrintWriter;
import java.util.List;
import java.util.Map;
import javax.net.SocketFactory;

/**
 * Runs one release's servers and tool in this JVM. It is public because an earlier release
 * implements it in another class loader.
 */
public interface Embedded {
  /** A server that has not been started. */
  interface Server {
    /** Starts the server, and returns once it has closed. */
    void run();

    /** Does what SHUTDOWN does with these options, and waits until the server has closed. */
    void shutDown(String options);

    /** Closes a server whose disk and links have been taken away. */
    void abandon();
  }

  Server newServer(Map<String, String> settings, Disk disk, SocketFactory sockets);

  /** Runs {@code roost cluster}, and returns its exit status. */
  int runTool(PrintWriter out, List<String> arguments);
}
