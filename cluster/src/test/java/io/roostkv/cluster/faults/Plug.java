package io.roostkv.cluster.faults;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.net.ConnectException;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.commons.io.IOUtils;

/**
 * What connects a node in this JVM to the network. A server's own listeners are out of a test's
 * reach, so its connections are ended from their other side: each of the test's sockets is {@link
 * #attach attached} to the plug of the port that it calls. Thread-safe.
 */
final class Plug {
  private static final Map<Integer, Plug> BY_PORT = new ConcurrentHashMap<>();

  private final PartitionedSocketFactory outgoing;

  @GuardedBy("this")
  private final List<Socket> incoming = new ArrayList<>();

  @GuardedBy("this")
  private boolean pulled;

  private volatile boolean dark;

  private Plug(PartitionedSocketFactory outgoing) {
    this.outgoing = outgoing;
  }

  /** Connects a server that is about to start. What still waits for an earlier one is reset. */
  static Plug insert(Set<Integer> ports, PartitionedSocketFactory outgoing) {
    remove(ports);
    var plug = new Plug(outgoing);
    ports.forEach(port -> BY_PORT.put(port, plug));
    return plug;
  }

  static void remove(Set<Integer> ports) {
    for (int port : ports) {
      Optional.ofNullable(BY_PORT.get(port)).ifPresent(Plug::pull);
      BY_PORT.remove(port);
    }
  }

  /** Call this before {@code socket} connects. It does nothing for the port of a process. */
  static void attach(Socket socket, int port) throws ConnectException {
    Plug plug = BY_PORT.get(port);
    if (plug != null) {
      plug.add(socket);
    }
  }

  /** Whether the machine with this port has no power. */
  static boolean isDark(int port) {
    Plug plug = BY_PORT.get(port);
    return plug != null && plug.dark;
  }

  /** Resets all connections and refuses new ones, as the kernel does when a process dies. */
  synchronized void pull() {
    pulled = true;
    outgoing.close();
    incoming.forEach(Plug::reset);
    incoming.clear();
  }

  /**
   * Leaves other nodes without any answer, as a machine without power does. Clients are reset,
   * since their plain sockets cannot hold back what the server still sends.
   */
  synchronized void darken() {
    dark = true;
    pulled = true;
    outgoing.close();
    incoming.stream().filter(socket -> !(socket instanceof PartitionedSocket)).forEach(Plug::reset);
  }

  private synchronized void add(Socket socket) throws ConnectException {
    if (pulled) {
      throw new ConnectException("Connection refused");
    }
    incoming.add(socket);
  }

  private static void reset(Socket socket) {
    if (socket instanceof PartitionedSocket link) {
      link.reset();
    } else {
      IOUtils.closeQuietly(socket);
    }
  }
}
