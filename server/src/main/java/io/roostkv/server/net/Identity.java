package io.roostkv.server.net;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A chain of certificates and the private key of the first. */
record Identity(List<X509Certificate> chain, PrivateKey key) {
  private static final Pattern PEM_KEY =
      Pattern.compile("-BEGIN (RSA |EC )?PRIVATE KEY-+([^-]+)-----END");
  private static final Map<String, String> SIGNATURES =
      Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA", "EdDSA", "EdDSA");
  private static final int SEQUENCE = 0x30;
  private static final int OCTET_STRING = 0x04;
  private static final byte[] VERSION_0 = {2, 1, 0};

  /**
   * Reads PEM files. The key may be in PKCS#8, PKCS#1 or SEC1 form.
   *
   * @throws IllegalArgumentException if they are wrong or do not belong together. The JDK would
   *     accept that, and then fail every handshake without saying why
   */
  static Identity read(Path certificates, Path keyFile) {
    try (InputStream in = Files.newInputStream(certificates)) {
      Matcher pem = PEM_KEY.matcher(Files.readString(keyFile, ISO_8859_1));
      if (!pem.find()) {
        throw new IllegalArgumentException(
            keyFile + " has no unencrypted key; 'openssl pkey' decrypts one");
      }
      List<X509Certificate> chain =
          CertificateFactory.getInstance("X.509").generateCertificates(in).stream()
              .map(X509Certificate.class::cast)
              .toList();
      if (chain.isEmpty()) {
        throw new IllegalArgumentException(certificates + " has no certificate");
      }
      PublicKey publicKey = chain.get(0).getPublicKey();
      byte[] encoded = Base64.getMimeDecoder().decode(pem.group(2));
      PrivateKey key =
          KeyFactory.getInstance(publicKey.getAlgorithm())
              .generatePrivate(
                  new PKCS8EncodedKeySpec(
                      pem.group(1) == null ? encoded : asPkcs8(encoded, publicKey)));
      if (!isKeyPair(publicKey, key)) {
        throw new IllegalArgumentException(keyFile + " is not the key of " + certificates);
      }
      return new Identity(chain, key);
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException(
          "cannot use " + certificates + " with " + keyFile + ": " + e.getMessage(), e);
    }
  }

  /**
   * PKCS#8 is the older form after the name of its algorithm, with which the public key's encoding
   * starts.
   */
  private static byte[] asPkcs8(byte[] key, PublicKey publicKey) {
    byte[] info = publicKey.getEncoded();
    int start = 2 + (info[1] < 0 ? info[1] & 0x7f : 0);
    byte[] algorithm = Arrays.copyOfRange(info, start, start + 2 + (info[start + 1] & 0x7f));
    return der(SEQUENCE, VERSION_0, algorithm, der(OCTET_STRING, key));
  }

  private static byte[] der(int tag, byte[]... contents) {
    var out = new ByteArrayOutputStream();
    int length = Stream.of(contents).mapToInt(content -> content.length).sum();
    out.write(tag);
    if (length > Byte.MAX_VALUE) {
      out.write(length > 0xff ? 0x82 : 0x81);
    }
    if (length > 0xff) {
      out.write(length >> Byte.SIZE);
    }
    out.write(length);
    Stream.of(contents).forEach(out::writeBytes);
    return out.toByteArray();
  }

  /** It is also true for a kind of key that this cannot judge. */
  private static boolean isKeyPair(PublicKey publicKey, PrivateKey key)
      throws GeneralSecurityException {
    String algorithm = SIGNATURES.get(publicKey.getAlgorithm());
    if (algorithm == null) {
      return true;
    }
    Signature signature = Signature.getInstance(algorithm);
    signature.initSign(key);
    signature.update(publicKey.getEncoded());
    byte[] signed = signature.sign();
    signature.initVerify(publicKey);
    signature.update(publicKey.getEncoded());
    return signature.verify(signed);
  }
}
