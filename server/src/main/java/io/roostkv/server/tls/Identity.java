package io.roostkv.server.tls;

import com.hierynomus.asn1.ASN1InputStream;
import com.hierynomus.asn1.ASN1OutputStream;
import com.hierynomus.asn1.encodingrules.der.DERDecoder;
import com.hierynomus.asn1.encodingrules.der.DEREncoder;
import com.hierynomus.asn1.types.constructed.ASN1Sequence;
import com.hierynomus.asn1.types.primitive.ASN1Integer;
import com.hierynomus.asn1.types.string.ASN1OctetString;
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
import java.util.List;
import java.util.Map;

/** A chain of certificates and the private key of the first. */
record Identity(List<X509Certificate> chain, PrivateKey key) {
  private static final Map<String, String> SIGNATURES =
      Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA", "EdDSA", "EdDSA");

  /**
   * Reads PEM files. The key may be in PKCS#8, PKCS#1 or SEC1 form, and encrypted.
   *
   * @throws IllegalArgumentException if they are wrong or do not belong together. The JDK would
   *     accept that, and then fail every handshake without saying why
   */
  static Identity read(Path certificates, Path keyFile, byte[] passphrase) {
    try (InputStream in = Files.newInputStream(certificates)) {
      PemKey pem = PemKey.read(keyFile, passphrase);
      List<X509Certificate> chain =
          CertificateFactory.getInstance("X.509").generateCertificates(in).stream()
              .map(X509Certificate.class::cast)
              .toList();
      if (chain.isEmpty()) {
        throw new IllegalArgumentException(certificates + " has no certificate");
      }
      PublicKey publicKey = chain.get(0).getPublicKey();
      PrivateKey key =
          KeyFactory.getInstance(publicKey.getAlgorithm())
              .generatePrivate(
                  new PKCS8EncodedKeySpec(
                      pem.isPkcs8() ? pem.der() : asPkcs8(pem.der(), publicKey)));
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
   * Wraps a PKCS#1 or SEC1 key as PKCS#8, the only form that the JDK reads. That needs the key's
   * algorithm, which is the first field of the encoded public key.
   */
  private static byte[] asPkcs8(byte[] key, PublicKey publicKey) throws IOException {
    var pkcs8 = new ByteArrayOutputStream();
    try (var in = new ASN1InputStream(new DERDecoder(), publicKey.getEncoded());
        var out = new ASN1OutputStream(new DEREncoder(), pkcs8)) {
      ASN1Sequence publicKeyInfo = in.readObject();
      out.writeObject(
          new ASN1Sequence(
              List.of(new ASN1Integer(0), publicKeyInfo.get(0), new ASN1OctetString(key))));
    }
    return pkcs8.toByteArray();
  }

  /** Whether the keys belong together. For an algorithm that this cannot test, it assumes so. */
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
