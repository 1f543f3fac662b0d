package io.roostkv.server.tls;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.hierynomus.asn1.ASN1InputStream;
import com.hierynomus.asn1.ASN1ParseException;
import com.hierynomus.asn1.encodingrules.der.DERDecoder;
import com.hierynomus.asn1.types.constructed.ASN1Sequence;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.spec.InvalidKeySpecException;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.crypto.BadPaddingException;
import javax.crypto.Cipher;
import javax.crypto.EncryptedPrivateKeyInfo;
import javax.crypto.Mac;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * The private key of a PEM file, decrypted if need be.
 *
 * <p>PBES2 (RFC 8018) is taken apart here, since the JDK's own support lacks some of OpenSSL's
 * ciphers, and takes only passphrases in ASCII.
 *
 * @param der the key, which is in PKCS#1 or SEC1 form unless {@code isPkcs8}
 */
@SuppressWarnings("ArrayRecordComponent") // Keys are never compared.
record PemKey(byte[] der, boolean isPkcs8) {
  private static final Pattern PEM =
      Pattern.compile(
          "-BEGIN (?<form>RSA |EC |ENCRYPTED |)PRIVATE KEY-+\\s*"
              + "(?:Proc-Type: *4,ENCRYPTED\\s+DEK-Info: *(?<cipher>[\\w-]+),(?<iv>(?:\\p{XDigit}{16}){1,2})\\s)?"
              + "(?<body>[^-]+)-----END");
  private static final String PBES2 = "1.2.840.113549.1.5.13";
  private static final String PBKDF2 = "1.2.840.113549.1.5.12";
  private static final int MAX_ITERATIONS = 10_000_000;
  private static final int TRADITIONAL_SALT_BYTES = 8;
  private static final Map<String, String> MACS =
      Map.of(
          "1.2.840.113549.2.7", "HmacSHA1",
          "1.2.840.113549.2.8", "HmacSHA224",
          "1.2.840.113549.2.9", "HmacSHA256",
          "1.2.840.113549.2.10", "HmacSHA384",
          "1.2.840.113549.2.11", "HmacSHA512");

  private enum BlockCipher {
    AES_128_CBC("2.16.840.1.101.3.4.1.2", "AES", 16),
    AES_192_CBC("2.16.840.1.101.3.4.1.22", "AES", 24),
    AES_256_CBC("2.16.840.1.101.3.4.1.42", "AES", 32),
    DES_EDE3_CBC("1.2.840.113549.3.7", "DESede", 24),
    DES_CBC("1.3.14.3.2.7", "DES", 8);

    private final String oid;
    private final String algorithm;
    private final int keyBytes;

    BlockCipher(String oid, String algorithm, int keyBytes) {
      this.oid = oid;
      this.algorithm = algorithm;
      this.keyBytes = keyBytes;
    }

    static BlockCipher named(String nameOrOid) throws NoSuchAlgorithmException {
      return Stream.of(values())
          .filter(
              each -> each.oid.equals(nameOrOid) || each.name().equals(nameOrOid.replace('-', '_')))
          .findFirst()
          .orElseThrow(PemKey::unsupported);
    }

    byte[] decrypt(byte[] key, byte[] iv, byte[] encrypted) throws GeneralSecurityException {
      Cipher cipher = Cipher.getInstance(algorithm + "/CBC/PKCS5Padding");
      cipher.init(
          Cipher.DECRYPT_MODE,
          new SecretKeySpec(key, 0, keyBytes, algorithm),
          new IvParameterSpec(iv));
      return cipher.doFinal(encrypted);
    }
  }

  /** The passphrase is ignored if the key needs none. No exception's message has it. */
  static PemKey read(Path file, byte[] passphrase) throws IOException, GeneralSecurityException {
    Matcher pem = PEM.matcher(Files.readString(file, ISO_8859_1));
    if (!pem.find()) {
      throw new InvalidKeySpecException("the file has no private key in PEM form");
    }
    byte[] body = Base64.getMimeDecoder().decode(pem.group("body"));
    boolean isEncryptedPkcs8 = pem.group("form").equals("ENCRYPTED ");
    if (!isEncryptedPkcs8 && pem.group("cipher") == null) {
      return new PemKey(body, pem.group("form").isEmpty());
    }
    if (passphrase.length == 0) {
      throw new InvalidKeySpecException("the key is encrypted, and no passphrase is set");
    }
    try {
      return new PemKey(
          isEncryptedPkcs8
              ? decryptPkcs8(body, passphrase)
              : decryptTraditional(
                  body,
                  passphrase,
                  BlockCipher.named(pem.group("cipher")),
                  HexFormat.of().parseHex(pem.group("iv"))),
          isEncryptedPkcs8);
    } catch (BadPaddingException | InvalidKeySpecException e) {
      throw new InvalidKeySpecException("the passphrase is wrong", e);
    } catch (ASN1ParseException | ClassCastException | IndexOutOfBoundsException e) {
      throw new InvalidKeySpecException("the key is damaged", e);
    }
  }

  /** The cipher's key is a chain of MD5 digests, as in OpenSSL's EVP_BytesToKey. */
  private static byte[] decryptTraditional(
      byte[] encrypted, byte[] passphrase, BlockCipher cipher, byte[] iv)
      throws GeneralSecurityException {
    MessageDigest md5 = MessageDigest.getInstance("MD5");
    ByteBuffer key = ByteBuffer.allocate(cipher.keyBytes + md5.getDigestLength());
    byte[] digest = {};
    while (key.position() < cipher.keyBytes) {
      md5.update(digest);
      md5.update(passphrase);
      md5.update(iv, 0, TRADITIONAL_SALT_BYTES);
      digest = md5.digest();
      key.put(digest);
    }
    return cipher.decrypt(key.array(), iv, encrypted);
  }

  private static byte[] decryptPkcs8(byte[] der, byte[] passphrase)
      throws IOException, GeneralSecurityException {
    ASN1Sequence info;
    try (var in = new ASN1InputStream(new DERDecoder(), der)) {
      info = in.readObject();
    }
    var scheme = (ASN1Sequence) info.get(0);
    if (!oid(scheme).equals(PBES2)) {
      return decryptPbes1(der, passphrase);
    }
    var parts = (ASN1Sequence) scheme.get(1);
    var derivation = (ASN1Sequence) parts.get(0);
    var encryption = (ASN1Sequence) parts.get(1);
    if (!oid(derivation).equals(PBKDF2)) {
      throw unsupported();
    }
    BlockCipher cipher = BlockCipher.named(oid(encryption));
    return cipher.decrypt(
        pbkdf2((ASN1Sequence) derivation.get(1), passphrase, cipher.keyBytes),
        (byte[]) encryption.get(1).getValue(),
        (byte[]) info.get(1).getValue());
  }

  private static byte[] decryptPbes1(byte[] der, byte[] passphrase)
      throws IOException, GeneralSecurityException {
    var info = new EncryptedPrivateKeyInfo(der);
    var secret = new PBEKeySpec(new String(passphrase, ISO_8859_1).toCharArray());
    Cipher cipher = Cipher.getInstance(info.getAlgName());
    cipher.init(
        Cipher.DECRYPT_MODE,
        SecretKeyFactory.getInstance(info.getAlgName()).generateSecret(secret),
        info.getAlgParameters());
    return info.getKeySpec(cipher).getEncoded();
  }

  /** The JDK's PBKDF2 takes characters, but a passphrase may be any bytes. */
  private static byte[] pbkdf2(ASN1Sequence parameters, byte[] passphrase, int keyBytes)
      throws GeneralSecurityException {
    var iterations = (BigInteger) parameters.get(1).getValue();
    String algorithm =
        parameters.get(parameters.size() - 1) instanceof ASN1Sequence function
            ? MACS.get(oid(function))
            : "HmacSHA1";
    if (algorithm == null || iterations.compareTo(BigInteger.valueOf(MAX_ITERATIONS)) > 0) {
      throw unsupported();
    }
    Mac mac = Mac.getInstance(algorithm);
    mac.init(new SecretKeySpec(passphrase, algorithm));
    ByteBuffer key = ByteBuffer.allocate(keyBytes + mac.getMacLength());
    for (int index = 1; key.position() < keyBytes; index++) {
      mac.update((byte[]) parameters.get(0).getValue());
      byte[] round = ByteBuffer.allocate(Integer.BYTES).putInt(index).array();
      byte[] block = new byte[mac.getMacLength()];
      for (int left = iterations.intValue(); left > 0; left--) {
        round = mac.doFinal(round);
        for (int i = 0; i < block.length; i++) {
          block[i] ^= round[i];
        }
      }
      key.put(block);
    }
    return key.array();
  }

  private static String oid(ASN1Sequence algorithm) {
    return (String) algorithm.get(0).getValue();
  }

  private static NoSuchAlgorithmException unsupported() {
    return new NoSuchAlgorithmException(
        "Roost lacks the key's kind of encryption; 'openssl pkey -aes256' converts it");
  }
}
