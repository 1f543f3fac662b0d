package io.roostkv.server.tls;

import java.security.AlgorithmConstraints;
import java.security.AlgorithmParameters;
import java.security.CryptoPrimitive;
import java.security.Key;
import java.security.interfaces.DSAKey;
import java.security.interfaces.ECKey;
import java.security.interfaces.RSAKey;
import java.util.Set;
import javax.crypto.interfaces.DHKey;
import org.jspecify.annotations.Nullable;

/**
 * OpenSSL's security levels 0 to 3, as limits on keys and signatures. They add to the JDK's own
 * limits, so a low level allows nothing that the JDK forbids.
 */
enum SecurityLevel implements AlgorithmConstraints {
  ANY(0, 0),
  BITS_80(1024, 160),
  BITS_112(2048, 224),
  BITS_128(3072, 256);

  private final int modulusBits;
  private final int curveBits;

  SecurityLevel(int modulusBits, int curveBits) {
    this.modulusBits = modulusBits;
    this.curveBits = curveBits;
  }

  boolean permits(Key key) {
    if (key instanceof RSAKey rsa) {
      return rsa.getModulus().bitLength() >= modulusBits;
    } else if (key instanceof DSAKey dsa && dsa.getParams() != null) {
      return dsa.getParams().getP().bitLength() >= modulusBits;
    } else if (key instanceof DHKey dh) {
      return dh.getParams().getP().bitLength() >= modulusBits;
    }
    return !(key instanceof ECKey ec) || ec.getParams().getOrder().bitLength() >= curveBits;
  }

  @Override
  public boolean permits(Set<CryptoPrimitive> uses, Key key) {
    return permits(key);
  }

  @Override
  public boolean permits(
      Set<CryptoPrimitive> uses, String algorithm, @Nullable AlgorithmParameters parameters) {
    return this == ANY
        || !(algorithm.startsWith("SHA1with")
            || (this == BITS_128 && algorithm.startsWith("SHA224with")));
  }

  @Override
  public boolean permits(
      Set<CryptoPrimitive> uses,
      String algorithm,
      Key key,
      @Nullable AlgorithmParameters parameters) {
    return permits(uses, algorithm, parameters) && permits(key);
  }
}
