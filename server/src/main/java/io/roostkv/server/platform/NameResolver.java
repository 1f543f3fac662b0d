package io.roostkv.server.platform;

import io.netty.util.NetUtil;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.security.Security;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.commons.io.function.IOFunction;

/**
 * Finds a peer's present address, in a bounded time. The JVM does neither. It keeps each answer for
 * 30 seconds, and so would go on sending a replica to a primary that has moved. And while a name
 * server is silent, a lookup cannot be interrupted, and holds up all others of that name.
 *
 * <p>So lookups run on threads of their own, and go around the JVM's cache and its queue: names are
 * the same in any letter case, but the JVM tells the spellings apart. A standalone server turns the
 * cache off, and so needs another spelling only to pass a lookup that hangs. In an embedded one the
 * cache is the application's.
 */
public final class NameResolver {
  // The spellings repeat after this many lookups, which bounds what they add to the cache.
  private static final int SPELLINGS = 1 << 12;
  private static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(5);
  private static final NameResolver SYSTEM =
      new NameResolver(InetAddress::getByName, Duration.ofSeconds(1));

  /** The answer that a name's callers wait for, and when the latest lookup of it has started. */
  private record Pending(CompletableFuture<InetAddress> answer, long askedNanos) {}

  private static volatile boolean jvmCaches = true;

  private final IOFunction<String, InetAddress> nameService;
  private final Duration retryAfter;
  private final AtomicInteger lookups = new AtomicInteger();
  private final Map<String, Pending> pending = new ConcurrentHashMap<>();

  /**
   * Callers share a lookup that is under way, and add another once it is {@code retryAfter} old.
   */
  NameResolver(IOFunction<String, InetAddress> nameService, Duration retryAfter) {
    this.nameService = nameService;
    this.retryAfter = retryAfter;
  }

  /** Only a program that owns the JVM may call this, and only before its first lookup. */
  public static void turnOffJvmCache() {
    Security.setProperty("networkaddress.cache.ttl", "0");
    Security.setProperty("networkaddress.cache.negative.ttl", "0");
    jvmCaches = false;
  }

  public static InetAddress resolve(String host) throws IOException {
    return resolve(host, DEFAULT_TIMEOUT);
  }

  public static InetAddress resolve(String host, Duration timeout) throws IOException {
    // An address needs no lookup. One of IPv6 may name an interface, whose case matters.
    return host.contains(":") || NetUtil.isValidIpV4Address(host)
        ? InetAddress.getByName(host)
        : SYSTEM.find(host, timeout);
  }

  InetAddress find(String host, Duration timeout) throws IOException {
    try {
      return ask(host).get(timeout.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException e) {
      // The cause has another spelling each time, so a log could not tell that it repeats.
      throw new UnknownHostException(host + " has no known address");
    } catch (TimeoutException e) {
      throw new UnknownHostException("the name server has not answered for " + host);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted while looking up " + host);
    }
  }

  private CompletableFuture<InetAddress> ask(String host) {
    long nowNanos = System.nanoTime();
    return pending.compute(
            host,
            (name, old) -> {
              if (old != null && nowNanos - old.askedNanos < retryAfter.toNanos()) {
                return old;
              }
              // Whichever lookup ends first answers, so a name server that is always slow works
              // too.
              CompletableFuture<InetAddress> answer =
                  old == null ? new CompletableFuture<>() : old.answer;
              BackgroundThreads.daemon(
                      "roost-lookup", () -> lookUp(host, jvmCaches || old != null, answer))
                  .start();
              return new Pending(answer, nowNanos);
            })
        .answer;
  }

  private void lookUp(String host, boolean respells, CompletableFuture<InetAddress> answer) {
    String spelling =
        respells ? respell(host, Math.floorMod(lookups.incrementAndGet(), SPELLINGS)) : host;
    try {
      InetAddress address = nameService.apply(spelling);
      forget(host, answer);
      answer.complete(address);
    } catch (IOException | RuntimeException e) {
      forget(host, answer);
      answer.completeExceptionally(e);
    }
  }

  /** This comes before the answer, so that a caller who asks again gets a new lookup. */
  private void forget(String host, CompletableFuture<InetAddress> answer) {
    pending.computeIfPresent(host, (name, latest) -> latest.answer == answer ? null : latest);
  }

  /** The name with the case of each letter flipped where {@code bits} has a one. */
  static String respell(String host, int bits) {
    char[] letters = host.toCharArray();
    for (int i = 0; i < letters.length; i++) {
      if (letters[i] <= 'z' && Character.isLetter(letters[i])) {
        letters[i] ^= (char) ((bits & 1) * ('a' - 'A'));
        bits >>= 1;
      }
    }
    return new String(letters);
  }
}
