package io.roostkv.server.tls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.roostkv.server.RoostServer;
import io.roostkv.testing.Await;
import io.roostkv.testing.Certificates;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.NoSuchAlgorithmException;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Cipher lists and encrypted keys, with OpenSSL as the judge. */
class TlsTest {
  private static final String PASSPHRASE = "hunter2";

  @TempDir static Path folder;

  @SuppressWarnings("NullAway.Init")
  private static Certificates own;

  @BeforeAll
  static void makeCertificate() {
    own = Certificates.create(folder, "own");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ALL",
        "DEFAULT",
        "DEFAULT:!MEDIUM",
        "DEFAULT@SECLEVEL=1",
        "HIGH:!aNULL:!MD5",
        "HIGH:!SHA1:!SHA256:!SHA384:!kRSA",
        "ECDHE+AESGCM:ECDHE+CHACHA20:DHE+AESGCM:!DSS",
        "EECDH+aRSA+AES, EDH+aRSA+AES;RSA+AES:+SHA:@STRENGTH",
        "AES128:AES256:-RSA:-ECDSA:CHACHA20:ALL",
        "ALL:!ECDH:ECDHE:+AES256",
        "ECDHE-RSA-AES128-GCM-SHA256:RC4-SHA:nonsense:AES256-SHA",
        "FIPS:!SSLv3:!TLSv1.0",
        "TLSv1.2:!CBC:DEFAULT"
      })
  void aCipherListSelectsWhatOpenSslDoesInTheSameOrder(String list) {
    List<String> known = CipherList.parse("ALL").suites();
    List<String> expected =
        openssl("ciphers -stdname", list)
            .lines()
            .map(line -> line.split(" ", 2)[0])
            .filter(known::contains)
            .toList();
    assertThat(CipherList.parse(list).suites()).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"RC4", "PSK", "ALL:!HIGH", "ALL:@SECLEVEL=4", "SUITEB128:ALL", "ALL:@X", "ALL:!*"})
  void aListThatCannotBeHonouredIsAnError(String list) {
    assertThatIllegalArgumentException().isThrownBy(() -> CipherList.parse(list));
  }

  @Test
  void aListIsTakenOnlyIfTheJdkAllowsOneOfItsSuites() throws NoSuchAlgorithmException {
    List<String> allowed =
        List.of(SSLContext.getDefault().getSupportedSSLParameters().getCipherSuites());
    assertThat(catchThrowable(() -> CipherList.parse("DHE-RSA-AES128-GCM-SHA256")) == null)
        .isEqualTo(allowed.contains("TLS_DHE_RSA_WITH_AES_128_GCM_SHA256"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "pkey -aes256",
        "pkcs8 -topk8 -v2 aes128 -v2prf hmacWithSHA1",
        "pkcs8 -topk8 -v2 des3 -v2prf hmacWithSHA512",
        "pkcs8 -topk8 -v1 PBE-SHA1-3DES",
        "pkey -traditional -aes128",
        "pkey -traditional -aes256",
        "pkey -traditional -des3"
      })
  void anEncryptedKeyOpensOnlyWithItsPassphrase(String how) {
    Path key = encrypt(own, how, "pass:" + PASSPHRASE);
    Path certificate = Path.of(own.certificate());
    assertThat(Identity.read(certificate, key, PASSPHRASE.getBytes(UTF_8)))
        .isEqualTo(Identity.read(certificate, Path.of(own.key()), new byte[0]));
    for (String wrong : List.of("", "hunter3")) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> Identity.read(certificate, key, wrong.getBytes(UTF_8)))
          .withMessageNotContaining("hunter");
    }
  }

  @Test
  void aPassphraseMayBeAnyBytes() throws IOException {
    byte[] passphrase = {'p', (byte) 0xe4, (byte) 0xff};
    Path file = Files.write(folder.resolve("passphrase"), passphrase);
    Path key = encrypt(own, "pkey -aes256", "file:" + file);
    assertThat(Identity.read(Path.of(own.certificate()), key, passphrase).chain()).hasSize(1);
  }

  @Test
  void clientsGetTheSuitesThatConfigSetChooses() {
    int port = Program.freePort();
    try (RoostServer server = server(port).set("tls-auth-clients", "no").start();
        var admin = new RespSocket(server.port())) {
      String both = "-tls1_2 -cipher ECDHE-RSA-AES128-GCM-SHA256:ECDHE-RSA-CHACHA20-POLY1305";
      assertThat(admin.say("CONFIG SET tls-ciphers CHACHA20:AESGCM@SECLEVEL=2")).isEqualTo("+OK");
      assertThat(handshake(port, both)).contains("Cipher is ECDHE-RSA-AES128-GCM-SHA256");
      assertThat(handshake(port, "-tls1_2 -cipher SHA1")).contains("Cipher is (NONE)");
      admin.say("CONFIG SET tls-prefer-server-ciphers yes");
      assertThat(handshake(port, both)).contains("Cipher is ECDHE-RSA-CHACHA20-POLY1305");

      admin.say("CONFIG SET tls-ciphersuites TLS_CHACHA20_POLY1305_SHA256");
      assertThat(admin.say("CONFIG SET tls-ciphersuites TLS_AES_128_CCM_SHA256")).startsWith("-");
      assertThat(admin.say("CONFIG SET tls-ciphers ALL:@SECLEVEL=3")).contains("too small");
      assertThat(handshake(port, "-tls1_3")).contains("Cipher is TLS_CHACHA20_POLY1305_SHA256");
    }
  }

  @Test
  void aSecurityLevelKeepsOutAClientWithASmallKey() {
    var weak = new Certificates(folder + "/weak.crt", folder + "/weak.key");
    openssl(
        "req -x509 -newkey rsa:1024 -nodes -subj /CN=weak -keyout",
        weak.key(),
        "-out",
        weak.certificate());
    int port = Program.freePort();
    String client = "s_client -tls1_2 -cipher ALL:@SECLEVEL=0 -connect 127.0.0.1:" + port;
    String signed = folder + "/signed.crt";
    openssl(
        "x509 -clrext -in",
        weak.certificate(),
        "-CA",
        own.certificate(),
        "-CAkey",
        own.key(),
        "-out",
        signed);
    String[] identity = {"-cert", signed, "-key", weak.key()};
    try (RoostServer server = server(port).set("tls-ca-cert-file", own.certificate()).start();
        var admin = new RespSocket(server.port())) {
      assertThat(openssl(client, identity)).doesNotContain("alert");
      admin.say("CONFIG SET tls-ciphers DEFAULT@SECLEVEL=2");
      assertThat(openssl(client, identity)).contains("alert");
    }
  }

  @Test
  void aPassphraseStaysOutOfErrorsAndTheSlowLog() {
    try (RoostServer server = server(Program.freePort()).set("tls-auth-clients", "no").start();
        var admin = new RespSocket(server.port())) {
      admin.say("CONFIG SET slowlog-log-slower-than 0");
      assertThat(admin.say("CONFIG SET tls-key-file-pass hunter3"))
          .startsWith("-ERR")
          .doesNotContain("hunter");
      assertThat(admin.say("CONFIG SET tls-client-key-file-pass hunter4")).isEqualTo("+OK");
      assertThat(admin.say("SLOWLOG GET")).contains("(redacted)").doesNotContain("hunter");
    }
  }

  @Test
  void aReplicaShowsItsClientCertificateAndKeepsToItsSuites() {
    Certificates client = Certificates.create(folder, "client");
    int port = Program.freePort();
    try (RoostServer primary =
            server(port)
                .set("tls-ca-cert-file", client.certificate())
                .set("tls-protocols", "TLSv1.2")
                .set("tls-ciphers", "ECDHE+CHACHA20")
                .start();
        RoostServer replica =
            RoostServer.builder()
                .set("tls-replication", "yes")
                .set("tls-ca-cert-file", own.certificate())
                .set("tls-cert-file", own.certificate())
                .set("tls-key-file", own.key())
                .set("tls-client-cert-file", client.certificate())
                .set("tls-client-key-file", "" + encrypt(client, "pkey -aes128", "pass:other"))
                .set("tls-client-key-file-pass", "other")
                .set("tls-ciphers", "CHACHA20")
                .set("replicaof", primary.host() + " " + port)
                .start();
        var admin = new RespSocket(replica.port())) {
      Await.until(
          "the link is up", () -> "up".equals(admin.info("replication").get("master_link_status")));
      assertThat(admin.say("CONFIG SET tls-client-key-file-pass wrong")).startsWith("-ERR");
      assertThat(admin.say("CONFIG SET tls-ciphers RC4")).startsWith("-ERR");
    }
  }

  private static RoostServer.Builder server(int tlsPort) {
    return RoostServer.builder()
        .set("port", "" + Program.freePort())
        .set("tls-port", "" + tlsPort)
        .set("tls-cert-file", own.certificate())
        .set("tls-key-file", "" + encrypt(own, "pkey -aes256", "pass:" + PASSPHRASE))
        .set("tls-key-file-pass", PASSPHRASE);
  }

  private static Path encrypt(Certificates pair, String how, String passphrase) {
    Path key = Path.of(pair.key() + ".encrypted");
    assertThat(openssl(how, "-in", pair.key(), "-out", "" + key, "-passout", passphrase)).isEmpty();
    return key;
  }

  private static String handshake(int port, String options) {
    return openssl("s_client -connect 127.0.0.1:" + port + " " + options);
  }

  private static String openssl(String words, String... more) {
    return Program.runWithInput(
            "",
            Stream.of(new String[] {Program.installed("openssl")}, words.split(" "), more)
                .flatMap(Stream::of)
                .toArray(String[]::new))
        .output();
  }
}
