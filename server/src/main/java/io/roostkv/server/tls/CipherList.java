package io.roostkv.server.tls;

import static java.util.Objects.requireNonNull;

import io.netty.handler.ssl.CipherSuiteConverter;
import io.roostkv.common.Resources;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SSLSocketFactory;

/**
 * OpenSSL's cipher list, as openssl-ciphers(1) describes it, over the suites that the JDK has too.
 *
 * <p>As in OpenSSL, an unknown word selects nothing. That cannot let an excluded suite through,
 * because the table has every keyword that selects one of its suites.
 */
public final class CipherList {
  private static final String DEFAULT = "DEFAULT";
  private static final Pattern SEPARATOR = Pattern.compile("[:;, ]+|(?=[@!])");
  private static final Pattern RULE =
      Pattern.compile("([!+-]?)(\\w[\\w.=-]*(?:\\+[\\w.=-]+){0,15})");
  private static final List<SecurityLevel> LEVELS = List.of(SecurityLevel.values());
  private static final List<String> TLS_13 =
      List.of("TLS_AES_256_GCM_SHA384", "TLS_CHACHA20_POLY1305_SHA256", "TLS_AES_128_GCM_SHA256");
  private static final List<Suite> TLS_12 =
      Resources.text(CipherList.class, "cipher-suites.txt")
          .lines()
          .filter(line -> !line.startsWith("#"))
          .map(Suite::parse)
          .toList();

  private record Suite(String standardName, Set<String> words) {
    static Suite parse(String line) {
      List<String> words = List.of(line.split(" "));
      String standardName = requireNonNull(CipherSuiteConverter.toJava(words.get(0), "TLS"));
      var all = new HashSet<>(words);
      all.add(standardName);
      return new Suite(standardName, all);
    }

    int bits() {
      return words.contains("AES128") ? 128 : 256;
    }
  }

  // A suite that "!" has removed is in neither list, so no later rule can bring it back.
  private final List<Suite> available = new ArrayList<>(TLS_12);
  private final List<Suite> chosen = new ArrayList<>();
  private SecurityLevel level = SecurityLevel.ANY;

  private CipherList() {}

  /**
   * Reads the value of {@code tls-ciphers}.
   *
   * @throws IllegalArgumentException if it is malformed or cannot be honoured
   */
  public static CipherList parse(String text) {
    var list = new CipherList();
    // OpenSSL knows this keyword only at the very start.
    String rules =
        text.startsWith(DEFAULT)
            ? "ALL:!COMPLEMENTOFDEFAULT:" + text.substring(DEFAULT.length())
            : text;
    SEPARATOR.splitAsStream(rules).filter(rule -> !rule.isEmpty()).forEach(list::apply);
    if (list.level == SecurityLevel.BITS_128) {
      // This level wants forward secrecy, and a larger group than the JDK's for plain DHE.
      list.chosen.removeIf(suite -> !suite.words.contains("ECDHE"));
    }
    if (list.chosen.isEmpty()) {
      throw new IllegalArgumentException(
          "tls-ciphers selects no suite that Roost has: those are AES-GCM, AES-CBC and ChaCha20, with ECDHE, DHE or RSA");
    }
    var allowed = (SSLSocketFactory) SSLSocketFactory.getDefault();
    if (Collections.disjoint(list.suites(), List.of(allowed.getSupportedCipherSuites()))) {
      throw new IllegalArgumentException(
          "tls-ciphers selects only suites that this JDK's jdk.tls.disabledAlgorithms forbids");
    }
    return list;
  }

  /**
   * Reads the value of {@code tls-ciphersuites}, which only has names.
   *
   * @throws IllegalArgumentException if the JDK has none of them
   */
  public static List<String> parseTls13(String text) {
    List<String> suites =
        Stream.of(text.split(":")).map(String::strip).filter(TLS_13::contains).distinct().toList();
    if (suites.isEmpty()) {
      throw new IllegalArgumentException(
          "tls-ciphersuites must name one of " + String.join(", ", TLS_13));
    }
    return suites;
  }

  static boolean isTls13(String suite) {
    return TLS_13.contains(suite);
  }

  /** The standard names, which the JDK uses, with the most preferred first. */
  List<String> suites() {
    return chosen.stream().map(Suite::standardName).toList();
  }

  SecurityLevel level() {
    return level;
  }

  private void apply(String rule) {
    Matcher parts = RULE.matcher(rule);
    if (rule.equals("@STRENGTH")) {
      chosen.sort(Comparator.comparingInt(Suite::bits).reversed());
    } else if (rule.matches("@SECLEVEL=[0-3]")) {
      level = LEVELS.get(rule.charAt(rule.length() - 1) - '0');
    } else if (rule.startsWith("@SECLEVEL") || rule.startsWith("SUITEB")) {
      throw new IllegalArgumentException(
          "tls-ciphers can have @SECLEVEL=0 to 3, but no other level and no Suite B mode");
    } else if (parts.matches()) {
      List<String> words = List.of(parts.group(2).split("\\+"));
      Predicate<Suite> selected = suite -> suite.words.containsAll(words);
      switch (parts.group(1)) {
        case "!" -> {
          available.removeIf(selected);
          chosen.removeIf(selected);
        }
        case "-" -> available.addAll(0, take(chosen, selected));
        case "+" -> chosen.addAll(take(chosen, selected));
        default -> chosen.addAll(take(available, selected));
      }
    } else {
      throw new IllegalArgumentException(
          "tls-ciphers must be a cipher list in OpenSSL's syntax, such as HIGH:!aNULL:!SHA1");
    }
  }

  private static List<Suite> take(List<Suite> from, Predicate<Suite> selected) {
    List<Suite> taken = from.stream().filter(selected).toList();
    from.removeIf(selected);
    return taken;
  }
}
