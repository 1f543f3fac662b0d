package io.roostkv.cluster.bus;

import io.roostkv.cluster.topology.Address;
import io.roostkv.cluster.topology.Node;
import io.roostkv.cluster.topology.RefusedException;
import io.roostkv.server.platform.Environment;
import io.roostkv.server.platform.NameResolver;
import io.roostkv.server.platform.ThreadTracker;
import io.roostkv.server.platform.Ticker;
import io.roostkv.server.tls.LinkTls;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import javax.net.SocketFactory;
import org.apache.commons.io.IOUtils;
import org.jspecify.annotations.Nullable;

/**
 * Calls other nodes. Each call has a connection to itself, so a slow one holds up no other.
 * Thread-safe.
 */
public final class BusClient implements AutoCloseable {
  private static final int MAX_IDLE_PER_NODE = 4;

  /** Idle connections to one run of a node. */
  private record Pool(long incarnation, BlockingQueue<Wire> wires) {}

  private final Credentials credentials;
  private final SocketFactory sockets;
  private final Ticker ticker;
  private final @Nullable LinkTls tls;
  private final Map<String, Pool> idle = new ConcurrentHashMap<>();
  private final Set<Closeable> inUse = ConcurrentHashMap.newKeySet();
  private final ThreadTracker callers = new ThreadTracker();
  private final ExecutorService threads =
      Executors.newCachedThreadPool(callers.daemons("roost-bus-call"));
  private volatile Map<Operation, BusServer.Handler> ownHandlers = Map.of();
  private volatile boolean closed;

  public BusClient(Credentials credentials, Environment environment, @Nullable LinkTls tls) {
    this.credentials = credentials;
    sockets = environment.sockets();
    ticker = environment.ticker();
    this.tls = tls;
  }

  /**
   * Makes a node's calls to itself go straight to its own handlers, so that they work even if it
   * cannot reach the address that it has announced.
   */
  public void answerOwnCalls(Map<Operation, BusServer.Handler> handlers) {
    ownHandlers = Map.copyOf(handlers);
  }

  /**
   * Sends a request and waits for its reply.
   *
   * @throws RefusedException if the node has refused it
   * @throws IOException if there is no answer, in which case the request may or may not have had
   *     its effect
   */
  public byte[] call(Node node, Operation op, byte[] request, Duration timeout) throws IOException {
    BusServer.Handler own = node.id().equals(credentials.node()) ? ownHandlers.get(op) : null;
    if (own != null) {
      return own.handle(request);
    }
    BlockingQueue<Wire> pool = poolFor(node);
    Wire wire = pool.poll();
    Socket socket = wire == null ? sockets.createSocket() : wire.socket();
    var deadline = new Deadline(socket, ticker, timeout);
    inUse.add(socket);
    Wire.Frame reply;
    try {
      if (closed) {
        throw new IOException("this node is stopping");
      }
      wire = wire != null ? wire : connect(socket, node, timeout);
      wire.write(op.name(), request);
      reply = wire.read();
    } catch (IOException | IllegalArgumentException e) {
      IOUtils.closeQuietly(socket);
      closeAll(pool); // The idle connections go to the same process.
      String cause = e instanceof EOFException ? "it closed the connection" : e.getMessage();
      throw new IOException(
          "no answer from " + node + ": " + (deadline.cancel() ? cause : "timed out"), e);
    } finally {
      inUse.remove(socket);
    }
    if (!deadline.cancel() || !pool.offer(wire) || closed) {
      wire.close();
    }
    RefusedException.refuseIf(!reply.label().isEmpty(), reply.label());
    return reply.payload();
  }

  /** Like {@link #call}, on another thread. */
  public CompletableFuture<byte[]> callAsync(
      Node node, Operation op, byte[] request, Duration timeout) {
    var reply = new CompletableFuture<byte[]>();
    try {
      threads.execute(
          () -> {
            try {
              reply.complete(call(node, op, request, timeout));
            } catch (IOException | RuntimeException | OutOfMemoryError e) {
              reply.completeExceptionally(e);
            }
          });
    } catch (RejectedExecutionException e) {
      reply.completeExceptionally(new IOException("this node is stopping", e));
    }
    return reply;
  }

  /** Fails the calls that are under way, and all later ones. */
  @Override
  public void close() {
    closed = true;
    threads.shutdown();
    inUse.forEach(IOUtils::closeQuietly);
    idle.values().forEach(pool -> closeAll(pool.wires));
    callers.join();
  }

  /**
   * Returns the idle connections to a node, after closing them if the node has restarted. A call on
   * such a connection would fail, and calls cannot safely be sent again.
   */
  private synchronized BlockingQueue<Wire> poolFor(Node node) {
    Pool pool = idle.get(node.id());
    if (pool == null || pool.incarnation < node.run().incarnation()) {
      Optional.ofNullable(pool).ifPresent(old -> closeAll(old.wires));
      pool = new Pool(node.run().incarnation(), new ArrayBlockingQueue<>(MAX_IDLE_PER_NODE));
      idle.put(node.id(), pool);
    }
    return pool.wires;
  }

  private Wire connect(Socket plain, Node node, Duration timeout) throws IOException {
    Address address = node.address();
    Duration limit = Duration.ofNanos(ticker.sleepNanos(timeout));
    plain.connect(
        new InetSocketAddress(NameResolver.resolve(address.host(), limit), address.busPort()),
        (int) limit.toMillis());
    Socket socket = plain;
    if (tls != null) {
      socket = tls.connect(plain, address.host(), address.busPort());
    }
    var wire = new Wire(plain, socket);
    wire.greet(credentials, node.id());
    return wire;
  }

  private static void closeAll(Queue<Wire> pool) {
    for (Wire wire; (wire = pool.poll()) != null; ) {
      wire.close();
    }
  }
}
