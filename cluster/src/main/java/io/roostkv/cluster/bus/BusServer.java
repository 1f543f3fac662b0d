package io.roostkv.cluster.bus;

import static java.util.Objects.requireNonNull;

import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Binding;
import io.roostkv.server.config.ClusterSettings;
import io.roostkv.server.config.Config;
import io.roostkv.server.config.Settings;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.platform.ThreadTracker;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.tls.LinkTls;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import javax.net.ssl.SSLSocket;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * Answers other nodes, with a thread for each connection. It shares no thread with the clients, so
 * a busy script cannot cost a node its lease or its vote.
 */
public final class BusServer implements AutoCloseable {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(BusServer.class);
  private static final Duration HANDSHAKE_TIMEOUT = Duration.ofSeconds(5);
  private static final Duration ACCEPT_RETRY = Duration.ofMillis(100);
  private static final int MAX_HANDSHAKES = 256;

  /** Answers one kind of request. What it throws reaches the caller as a refusal. */
  public interface Handler {
    byte[] handle(byte[] request) throws IOException;
  }

  private record Service(Credentials credentials, Map<Operation, Handler> handlers) {}

  private final @Nullable LinkTls tls;
  private final Ticker ticker;
  private final boolean needsCertificate;
  private final List<ServerSocket> listeners = new ArrayList<>();
  private final Set<Socket> connections = ConcurrentHashMap.newKeySet();
  private final Semaphore handshakes = new Semaphore(MAX_HANDSHAKES);
  private final ThreadTracker threads = new ThreadTracker();
  private volatile @Nullable Service service;

  /**
   * Opens the port. Every caller is refused until {@link #serve}.
   *
   * @throws UncheckedIOException if the port cannot be had
   */
  public BusServer(Config config, @Nullable LinkTls tls, Ticker ticker) {
    this.tls = tls;
    this.ticker = ticker;
    needsCertificate = config.get(AccessSettings.TLS_AUTH_CLIENTS).equals("yes");
    try {
      listen(config.get(Settings.BIND), ClusterSettings.busPort(config));
    } catch (UncheckedIOException e) {
      close();
      throw e;
    }
    config.settle(ClusterSettings.PORT, Integer.toString(listeners.get(0).getLocalPort()));
    listeners.forEach(
        listener -> threads.daemons("roost-bus").newThread(() -> accept(listener)).start());
  }

  public void serve(Credentials credentials, Map<Operation, Handler> handlers) {
    service = new Service(credentials, Map.copyOf(handlers));
  }

  /** Drops all connections, and refuses new ones until the next {@link #serve}. */
  public void stopServing() {
    service = null;
    connections.forEach(IOUtils::closeQuietly);
  }

  @Override
  public void close() {
    listeners.forEach(IOUtils::closeQuietly);
    stopServing();
    threads.join();
  }

  private void listen(List<Binding> bindings, int wantedPort) {
    // The JDK's wildcards take both IPv4 and IPv6, and cannot be bound beside any other address.
    List<Binding> wildcard =
        bindings.stream()
            .filter(binding -> binding.address().isAnyLocalAddress())
            .limit(1)
            .toList();
    UncheckedIOException skipped = null;
    for (Binding binding : wildcard.isEmpty() ? bindings : wildcard) {
      int port = listeners.isEmpty() ? wantedPort : listeners.get(0).getLocalPort();
      try {
        listeners.add(new ServerSocket(port, MAX_HANDSHAKES, binding.address()));
      } catch (IOException e) {
        String address = binding.address().getHostAddress() + ":" + port;
        String error = "cannot listen on " + address + " (" + e.getMessage() + ")";
        skipped = new UncheckedIOException(error + ": choose another cluster-port", e);
        if (!binding.optional()) {
          throw skipped;
        }
      }
    }
    if (listeners.isEmpty()) {
      throw requireNonNull(skipped);
    }
  }

  private void accept(ServerSocket listener) {
    while (!listener.isClosed()) {
      try {
        Socket socket = listener.accept();
        if (handshakes.tryAcquire()) {
          threads.daemons("roost-bus-peer").newThread(() -> converse(socket)).start();
        } else {
          socket.close();
        }
      } catch (IOException e) {
        if (!listener.isClosed()) {
          LockSupport.parkNanos(ACCEPT_RETRY.toNanos()); // It is out of file descriptors.
        }
      }
    }
  }

  private void converse(Socket socket) {
    connections.add(socket);
    try (socket) {
      Service current = service;
      Wire wire = admit(socket, current);
      socket.setKeepAlive(true);
      while (true) {
        answer(wire, wire.read(), requireNonNull(current).handlers);
      }
    } catch (IOException | IllegalArgumentException e) {
      LOG.debug("Lost {} on the cluster port: {}", socket.getRemoteSocketAddress(), e.toString());
    } finally {
      connections.remove(socket);
    }
  }

  private Wire admit(Socket plain, @Nullable Service current) throws IOException {
    var deadline = new Deadline(plain, ticker, HANDSHAKE_TIMEOUT);
    try {
      var wire = new Wire(plain, tls == null ? plain : secure(plain, tls));
      wire.admit(current == null ? null : current.credentials);
      return wire;
    } finally {
      deadline.cancel();
      handshakes.release();
    }
  }

  private Socket secure(Socket plain, LinkTls link) throws IOException {
    SSLSocket socket = link.accept(plain);
    socket.setNeedClientAuth(needsCertificate);
    return socket;
  }

  private static void answer(Wire wire, Wire.Frame request, Map<Operation, Handler> handlers)
      throws IOException {
    byte[] reply = {};
    String error = "";
    try {
      reply =
          requireNonNull(handlers.get(Operation.valueOf(request.label())))
              .handle(request.payload());
    } catch (IOException | RefusedException e) {
      error = String.valueOf(e.getMessage());
    } catch (RuntimeException | OutOfMemoryError e) {
      LOG.error("Cannot answer another node's {}", request.label(), e);
      error = e.toString();
    }
    wire.write(error, reply);
  }
}
