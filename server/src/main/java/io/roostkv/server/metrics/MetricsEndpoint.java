package io.roostkv.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpRequest;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.HttpServerKeepAliveHandler;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.QueryStringDecoder;
import io.roostkv.server.platform.RateLimitedLogger;
import io.roostkv.server.stats.Problem;
import io.roostkv.server.stats.Verdict;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/** Answers one HTTP connection to the metrics port. */
@SuppressWarnings("FutureReturnValueIgnored") // Failed writes come back through exceptionCaught.
public final class MetricsEndpoint extends SimpleChannelInboundHandler<FullHttpRequest> {
  private static final RateLimitedLogger LOG = RateLimitedLogger.of(MetricsEndpoint.class);
  private static final int MAX_BODY_BYTES = 1024;
  private static final int MAX_UNREAD_BYTES = 1 << 20;
  private static final String PLAIN_TEXT = "text/plain; charset=utf-8";
  private static final String PROMETHEUS_TEXT = "text/plain; version=0.0.4; charset=utf-8";

  private final MetricsRoutes metrics;
  private final BooleanSupplier isAlive;

  private MetricsEndpoint(MetricsRoutes metrics, BooleanSupplier isAlive) {
    this.metrics = metrics;
    this.isAlive = isAlive;
  }

  /**
   * Sets up the connections of one thread. When {@code sockets} connections are open, the oldest is
   * closed, so that idle connections cannot lock out health checks.
   *
   * @param isAlive waits for the threads that serve clients. If they do not answer, a restart may
   *     help
   */
  public static Consumer<Channel> initializer(
      MetricsRoutes metrics, BooleanSupplier isAlive, int sockets) {
    Set<Channel> open = new LinkedHashSet<>();
    return channel -> {
      open.add(channel);
      channel.closeFuture().addListener(closed -> open.remove(channel));
      if (open.size() >= sockets) {
        open.iterator().next().close();
      }
      serve(channel, metrics, isAlive);
    };
  }

  private static void serve(Channel channel, MetricsRoutes metrics, BooleanSupplier isAlive) {
    channel
        .config()
        .setWriteBufferWaterMark(new WriteBufferWaterMark(MAX_UNREAD_BYTES, MAX_UNREAD_BYTES));
    channel
        .pipeline()
        .addLast(
            new HttpServerCodec(),
            new HttpServerKeepAliveHandler(),
            new HttpObjectAggregator(MAX_BODY_BYTES),
            new MetricsEndpoint(metrics, isAlive));
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, FullHttpRequest request) {
    if (context.channel().isWritable()) {
      context.writeAndFlush(respondTo(request));
    } else {
      context.close(); // The client keeps sending requests without reading the responses.
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!(cause instanceof IOException)) {
      LOG.warn("Failed to answer a request to the metrics port", cause);
    }
    context.close();
  }

  private FullHttpResponse respondTo(FullHttpRequest request) {
    if (request.decoderResult().isFailure()) {
      FullHttpResponse response = text(HttpResponseStatus.BAD_REQUEST, "This port speaks HTTP.");
      HttpUtil.setKeepAlive(response, false);
      return response;
    }
    if (!request.method().equals(HttpMethod.GET) && !request.method().equals(HttpMethod.HEAD)) {
      FullHttpResponse response = text(HttpResponseStatus.METHOD_NOT_ALLOWED, "Use GET.");
      response.headers().set(HttpHeaderNames.ALLOW, "GET, HEAD");
      return response;
    }
    var uri = new QueryStringDecoder(request.uri());
    String path = uri.rawPath();
    return switch (path) {
      case "/metrics" -> response(HttpResponseStatus.OK, PROMETHEUS_TEXT, metrics.scrape());
      case "/health" ->
          isAlive.getAsBoolean()
              ? text(HttpResponseStatus.OK, "OK")
              : text(
                  HttpResponseStatus.SERVICE_UNAVAILABLE,
                  "A thread that serves clients does not answer.");
      case "/ready" -> readiness(metrics.verdict(), uri);
      default ->
          metrics
              .page()
              .at(path)
              .map(content -> response(HttpResponseStatus.OK, content.type(), content.text()))
              .orElseGet(
                  () -> text(HttpResponseStatus.NOT_FOUND, "Try /, /metrics, /health or /ready."));
    };
  }

  /**
   * Health checks look for OK at the start, so any problem that allows service comes after it. As
   * with Kubernetes's /readyz, each {@code exclude} in the query names a problem that does not
   * count.
   */
  private static FullHttpResponse readiness(Verdict verdict, QueryStringDecoder uri) {
    Set<Problem> excluded;
    try {
      excluded =
          uri.parameters().getOrDefault("exclude", List.of()).stream()
              .map(label -> Problem.valueOf(label.toUpperCase(Locale.ROOT)))
              .collect(Collectors.toSet());
    } catch (IllegalArgumentException e) {
      return text(
          HttpResponseStatus.BAD_REQUEST, "exclude takes a problem's name, such as no_cluster.");
    }
    if (!verdict.isReadyExcluding(excluded)) {
      return text(HttpResponseStatus.SERVICE_UNAVAILABLE, verdict.text());
    }
    return text(
        HttpResponseStatus.OK, verdict.findings().isEmpty() ? "OK" : "OK\n" + verdict.text());
  }

  private static FullHttpResponse text(HttpResponseStatus status, String line) {
    return response(status, PLAIN_TEXT, line + "\n");
  }

  private static FullHttpResponse response(HttpResponseStatus status, String type, String body) {
    var response =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1, status, Unpooled.wrappedBuffer(body.getBytes(UTF_8)));
    response
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, type)
        .set(HttpHeaderNames.CACHE_CONTROL, "no-store")
        .set(HttpHeaderNames.CONTENT_SECURITY_POLICY, "default-src 'self'; img-src data:");
    HttpUtil.setContentLength(response, response.content().readableBytes());
    return response;
  }
}
