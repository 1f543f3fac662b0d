package io.roostkv.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.net.URL;
import java.net.URLDecoder;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * A server's address, with the credentials, database, TLS settings and timeout for connecting to
 * it. Immutable; each {@code with} method returns a changed copy.
 */
public final class Endpoint {
  private static final int DEFAULT_PORT = 6379;
  private static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(10);
  private static final Pattern URL =
      Pattern.compile(
          "(?i)redis(?<tls>s)?://(?:(?:(?<user>[^:@]*):)?(?<password>.*)@)?(?<host>\\[[^]]+]|[^:/?#]*)(?::(?<port>\\d{1,5}))?(?:/(?<database>\\d{1,9})?)?");

  final String host;
  final int port;
  final @Nullable Path socket;
  final int database;
  final @Nullable String user;
  final @Nullable String password;
  final @Nullable SSLContext tls;
  final Duration timeout;

  private Endpoint(
      String host,
      int port,
      @Nullable Path socket,
      int database,
      @Nullable String user,
      @Nullable String password,
      @Nullable SSLContext tls,
      Duration timeout) {
    if (port < 1 || port > 65535) {
      throw new IllegalArgumentException("a port must be from 1 to 65535, not " + port);
    }
    if (timeout.isNegative() || timeout.isZero() || timeout.toDays() > 365) {
      throw new IllegalArgumentException("a timeout must be positive, and at most a year");
    }
    this.host = host;
    this.port = port;
    this.socket = socket;
    this.database = database;
    this.user = user;
    this.password = password;
    this.tls = tls;
    this.timeout = timeout;
  }

  /** Database 0, without a password or TLS, and with a timeout of 10 seconds. */
  public static Endpoint at(String host, int port) {
    return new Endpoint(host, port, null, 0, null, null, null, DEFAULT_TIMEOUT);
  }

  /** Like {@link #at(String, int)}, for a Unix socket. */
  public static Endpoint at(Path socket) {
    return new Endpoint("localhost", DEFAULT_PORT, socket, 0, null, null, null, DEFAULT_TIMEOUT);
  }

  /**
   * Reads {@code redis://[[user:]password@]host[:port][/database]}, or {@code rediss://} for TLS.
   */
  public static Endpoint parse(String url) {
    Matcher parts = URL.matcher(url);
    if (!parts.matches()) { // The message leaves out the URL, which may hold a password.
      throw new IllegalArgumentException(
          "a URL must be redis[s]://[[user:]password@]host[:port][/database]");
    }
    String host = parts.group("host").replaceAll("[\\[\\]]", "");
    Endpoint endpoint =
        at(host.isEmpty() ? "127.0.0.1" : host, number(parts.group("port"), DEFAULT_PORT))
            .withDatabase(number(parts.group("database"), 0));
    if (parts.group("password") != null) {
      endpoint =
          endpoint.withUser(
              decode(requireNonNullElse(parts.group("user"), "")), decode(parts.group("password")));
    }
    return parts.group("tls") == null ? endpoint : endpoint.withTls(Tls.context(null, null, null));
  }

  /**
   * The same settings for another server, such as another node of a cluster. An empty {@code host}
   * stands for this endpoint's own, as it does in a cluster's redirects.
   */
  public Endpoint withAddress(String host, int port) {
    return new Endpoint(
        host.isEmpty() ? this.host : host, port, null, database, user, password, tls, timeout);
  }

  public Endpoint withDatabase(int database) {
    return new Endpoint(host, port, socket, database, user, password, tls, timeout);
  }

  public Endpoint withPassword(String password) {
    return new Endpoint(host, port, socket, database, user, password, tls, timeout);
  }

  public Endpoint withUser(String user, String password) {
    return new Endpoint(
        host, port, socket, database, user.isEmpty() ? null : user, password, tls, timeout);
  }

  /** Uses TLS, and checks that the server's certificate names the host. See {@link Tls}. */
  public Endpoint withTls(SSLContext context) {
    return new Endpoint(host, port, socket, database, user, password, context, timeout);
  }

  /**
   * Sets how long a command may wait for its reply. Connecting has the same limit, but never more
   * than 30 seconds, of which the TLS handshake may take 10.
   */
  public Endpoint withTimeout(Duration timeout) {
    return new Endpoint(host, port, socket, database, user, password, tls, timeout);
  }

  public String host() {
    return host;
  }

  public int port() {
    return port;
  }

  public Optional<String> user() {
    return Optional.ofNullable(user);
  }

  public Optional<String> password() {
    return Optional.ofNullable(password);
  }

  public Optional<SSLContext> tls() {
    return Optional.ofNullable(tls);
  }

  public int database() {
    return database;
  }

  public Duration timeout() {
    return timeout;
  }

  /** The host and port, or the socket. The password is left out, so this is safe to log. */
  @Override
  public String toString() {
    return socket != null
        ? socket.toString()
        : (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }

  private static int number(@Nullable String digits, int otherwise) {
    return digits == null ? otherwise : Integer.parseInt(digits);
  }

  private static String decode(String escaped) {
    try {
      return URLDecoder.decode(escaped.replace("+", "%2B"), UTF_8);
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException("a % in a URL's user or password must be written %25");
    }
  }
}
