package io.roostkv.client;

import static java.util.Objects.requireNonNullElse;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.IoEventLoop;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeTimeoutException;
import java.io.EOFException;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.net.UnknownHostException;
import java.nio.channels.ClosedChannelException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;

/**
 * Opens channels that are ready for commands: connected, and past the TLS handshake, AUTH and
 * SELECT where the endpoint asks for them. This class is public only for Roost's load generator,
 * and is not part of the client's stable API.
 */
@SuppressWarnings("FutureReturnValueIgnored") // Every failure ends up in the result.
public final class Connector extends SimpleChannelInboundHandler<Reply> {
  private static final long MAX_CONNECT_MILLIS = 30_000;
  private static final long MAX_HANDSHAKE_MILLIS = 10_000;

  private final Endpoint endpoint;
  private final List<List<?>> handshake = new ArrayList<>();
  private final CompletableFuture<Channel> ready = new CompletableFuture<>();
  private int answered;
  private volatile boolean greeting;

  private Connector(Endpoint endpoint) {
    this.endpoint = endpoint;
    if (endpoint.password != null) {
      handshake.add(
          endpoint.user == null
              ? List.of("AUTH", endpoint.password)
              : List.of("AUTH", endpoint.user, endpoint.password));
    }
    if (endpoint.database != 0) {
      handshake.add(List.of("SELECT", endpoint.database));
    }
  }

  /**
   * Opens a channel. The future completes on the channel's event loop, within the endpoint's
   * timeout, or fails with a {@link RoostException}.
   *
   * @param bootstraps makes a new one, for a Unix socket if it is given true
   */
  public static CompletableFuture<Channel> connect(
      Function<Boolean, Bootstrap> bootstraps, Endpoint endpoint) {
    var connector = new Connector(endpoint);
    Bootstrap transport =
        bootstraps
            .apply(endpoint.socket != null)
            .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 0)
            .handler(connector);
    ChannelFuture connecting =
        endpoint.socket != null
            ? transport.connect(addressOf(endpoint.socket, transport))
            : transport
                .option(ChannelOption.TCP_NODELAY, true)
                .option(ChannelOption.SO_KEEPALIVE, true)
                .connect(endpoint.host, endpoint.port);
    Channel channel = connecting.channel();
    connecting.addListener(
        done -> {
          if (!done.isSuccess()) {
            connector.fail(done.cause());
          }
        });
    long timeoutMillis = Math.min(endpoint.timeout.toMillis(), MAX_CONNECT_MILLIS);
    Future<?> timer =
        transport
            .config()
            .group()
            .schedule(
                () -> connector.fail(new TimeoutException("no answer in " + timeoutMillis + " ms")),
                timeoutMillis,
                TimeUnit.MILLISECONDS);
    connector.ready.whenComplete(
        (opened, failure) -> {
          timer.cancel(false);
          if (failure != null && channel.isRegistered()) {
            channel.close();
          }
        });
    return connector.ready;
  }

  /** The innermost cause's message, which is the one that says what happened. */
  public static String reasonOf(Throwable failure) {
    while (failure.getCause() != null) {
      failure = failure.getCause();
    }
    return failure instanceof UnknownHostException
        ? "unknown host"
        : requireNonNullElse(failure.getMessage(), failure.getClass().getSimpleName());
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    context.pipeline().addFirst(new ReplyDecoder());
    if (endpoint.tls == null) {
      continueHandshake(context);
      return;
    }
    SSLEngine engine = endpoint.tls.createSSLEngine(endpoint.host, endpoint.port);
    engine.setUseClientMode(true);
    SSLParameters parameters = engine.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    engine.setSSLParameters(parameters);
    var tls = new SslHandler(engine);
    tls.setHandshakeTimeoutMillis(MAX_HANDSHAKE_MILLIS);
    greeting = true;
    context.pipeline().addFirst(tls);
    tls.handshakeFuture()
        .addListener(
            done -> {
              if (done.isSuccess()) {
                greeting = false;
                continueHandshake(context);
              } else {
                fail(done.cause());
              }
            });
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, Reply reply) {
    if (reply.kind() == Reply.Kind.ERROR) {
      ready.completeExceptionally(new RoostException.ErrorReply(reply.toString()));
    } else {
      answered++;
      continueHandshake(context);
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    fail(new EOFException("the server closed the connection"));
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    fail(cause);
  }

  private static SocketAddress addressOf(Path socket, Bootstrap transport) {
    return transport.config().group().next() instanceof IoEventLoop loop
            && loop.isIoType(NioIoHandler.class)
        ? UnixDomainSocketAddress.of(socket)
        : new DomainSocketAddress(socket.toString());
  }

  private void continueHandshake(ChannelHandlerContext context) {
    if (answered < handshake.size()) {
      context.writeAndFlush(Unpooled.wrappedBuffer(RequestEncoder.encode(handshake.get(answered))));
    } else {
      context.pipeline().remove(this).remove(ReplyDecoder.class);
      ready.complete(context.channel());
    }
  }

  private void fail(Throwable cause) {
    ready.completeExceptionally(
        new RoostException.NoReply("cannot connect to " + endpoint + ": " + explain(cause), cause));
  }

  /**
   * Describes why connecting failed. A server without TLS answers a TLS greeting with an error,
   * with silence or by hanging up, depending on the greeting's random bytes, so each of those gets
   * a hint.
   */
  private String explain(Throwable cause) {
    boolean notTls =
        cause instanceof NotSslRecordException || cause.getCause() instanceof NotSslRecordException;
    boolean unanswered =
        cause instanceof TimeoutException
            || cause instanceof SslHandshakeTimeoutException
            || cause instanceof ClosedChannelException;
    return notTls
        ? "it does not speak TLS on this port"
        : greeting && unanswered
            ? "no answer to the TLS handshake: is this the TLS port?"
            : reasonOf(cause);
  }
}
