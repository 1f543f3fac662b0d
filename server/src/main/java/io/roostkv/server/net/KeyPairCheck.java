package io.roostkv.server.net;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateFactory;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Checks that a private key matches its certificate. The JDK accepts a mismatched key, and then
 * fails every handshake without saying why.
 */
final class KeyPairCheck {
  private static final Pattern PKCS8 = Pattern.compile("-BEGIN PRIVATE KEY-+([^-]+)-");
  private static final Map<String, String> SIGNATURES =
      Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA", "EdDSA", "EdDSA");

  private KeyPairCheck() {}

  /**
   * Returns if the key is the certificate's, or of a kind that this cannot judge.
   *
   * @throws IllegalArgumentException otherwise
   */
  static void check(Path certificate, Path key) {
    try (InputStream in = Files.newInputStream(certificate)) {
      Matcher pem = PKCS8.matcher(Files.readString(key, ISO_8859_1));
      if (!pem.find()) {
        throw new IllegalArgumentException(
            key + " has no unencrypted PKCS#8 key; 'openssl pkcs8 -topk8 -nocrypt' converts one");
      }
      PublicKey publicKey =
          CertificateFactory.getInstance("X.509").generateCertificate(in).getPublicKey();
      if (!isKeyPair(publicKey, Base64.getMimeDecoder().decode(pem.group(1)))) {
        throw new IllegalArgumentException(key + " is not the key of " + certificate);
      }
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException(
          "cannot use " + certificate + " with " + key + ": " + e.getMessage(), e);
    }
  }

  private static boolean isKeyPair(PublicKey publicKey, byte[] privateKey)
      throws GeneralSecurityException {
    String algorithm = SIGNATURES.get(publicKey.getAlgorithm());
    if (algorithm == null) {
      return true;
    }
    Signature signature = Signature.getInstance(algorithm);
    signature.initSign(
        KeyFactory.getInstance(publicKey.getAlgorithm())
            .generatePrivate(new PKCS8EncodedKeySpec(privateKey)));
    signature.update(publicKey.getEncoded());
    byte[] signed = signature.sign();
    signature.initVerify(publicKey);
    signature.update(publicKey.getEncoded());
    return signature.verify(signed);
  }
}
