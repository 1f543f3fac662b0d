package io.roostkv.server.tls;

import io.roostkv.server.config.AccessSettings;
import io.roostkv.server.config.Config;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import javax.net.ssl.SSLParameters;

/**
 * What a handshake may agree on, which is the same for clients and for links between servers.
 *
 * @param tls13 the suites of TLS 1.3, or none for the default ones
 * @param tls12 the same for TLS 1.2
 */
record TlsPolicy(
    List<String> protocols,
    List<String> tls13,
    List<String> tls12,
    SecurityLevel level,
    boolean prefersOwnOrder) {

  static TlsPolicy of(Config config) {
    String wanted = config.get(AccessSettings.TLS_PROTOCOLS).toLowerCase(Locale.ROOT);
    String tls13 = config.get(AccessSettings.TLS_CIPHERSUITES);
    String tls12 = config.get(AccessSettings.TLS_CIPHERS);
    CipherList list = tls12.isEmpty() ? null : CipherList.parse(tls12);
    return new TlsPolicy(
        Stream.of("TLSv1.3", "TLSv1.2")
            .filter(
                version -> wanted.isEmpty() || wanted.contains(version.toLowerCase(Locale.ROOT)))
            .toList(),
        tls13.isEmpty() ? List.of() : CipherList.parseTls13(tls13),
        list == null ? List.of() : list.suites(),
        list == null ? SecurityLevel.ANY : list.level(),
        config.get(AccessSettings.TLS_PREFER_SERVER_CIPHERS));
  }

  /** Changes a new connection's parameters, and returns them. */
  SSLParameters applyTo(SSLParameters parameters) {
    List<String> defaults = List.of(parameters.getCipherSuites());
    parameters.setCipherSuites(
        Stream.concat(
                tls13.isEmpty() ? defaults.stream().filter(CipherList::isTls13) : tls13.stream(),
                tls12.isEmpty()
                    ? defaults.stream().filter(suite -> !CipherList.isTls13(suite))
                    : tls12.stream())
            .toArray(String[]::new));
    parameters.setProtocols(protocols.toArray(String[]::new));
    parameters.setUseCipherSuitesOrder(prefersOwnOrder);
    if (level != SecurityLevel.ANY) {
      parameters.setAlgorithmConstraints(level);
    }
    return parameters;
  }
}
