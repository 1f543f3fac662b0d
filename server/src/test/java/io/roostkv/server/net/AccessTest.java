package io.roostkv.server.net;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import io.roostkv.server.Servers;
import io.roostkv.server.bytes.Glob;
import io.roostkv.server.platform.TestTicker;
import io.roostkv.testing.Await;
import io.roostkv.testing.Certificates;
import io.roostkv.testing.Program;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(180)
class AccessTest {
  @TempDir private Path folder;

  @Test
  void thePasswordWorksAsInRedisAndIsNeverShown() throws IOException {
    Path file = Files.writeString(folder.resolve("secret"), "\ufeffsesame\r\n");
    try (var redis = new RealRedis("--requirepass", "sesame");
        var server = Servers.with("slowlog-log-slower-than=0 requirepass-file=" + file).start();
        var client = new RespSocket(server.port());
        var theirs = new RespSocket(redis.port())) {
      List<List<String>> talk =
          Stream.of(
                  "GET k",
                  "MULTI",
                  "HELLO 3",
                  "AUTH sesam",
                  "AUTH root sesame",
                  "HELLO 2 AUTH default no",
                  "AUTH sesame",
                  "SET k " + "v".repeat(20_000),
                  "RESET",
                  "STRLEN k",
                  "AUTH default sesame",
                  "CONFIG SET requirepass sesame")
              .map(line -> List.of(line.split(" ", -1)))
              .toList();
      assertEquals(theirs.pipeline(talk), client.pipeline(talk));
      assertThat(client.say("SLOWLOG GET -1") + client.say("INFO all"))
          .contains("(redacted)")
          .doesNotContain("sesam");
      for (String tooMuch : List.of("*11\r\n", "*1\r\n$16385\r\n")) {
        try (var unauthenticated = new RespSocket(server.port())) {
          unauthenticated.write(tooMuch);
          assertThat(unauthenticated.readToEnd())
              .startsWith("-ERR Protocol error: unauthenticated");
        }
      }
    }
  }

  @Test
  void tlsAsksForACertificateAndOpensNoPlainPort() {
    Certificates own = Certificates.create(folder, "own");
    Certificates other = Certificates.create(folder, "other");
    try (var server =
        Servers.with(
                "tls-port="
                    + Program.freePort()
                    + " tls-cert-file="
                    + own.certificate()
                    + " tls-key-file="
                    + own.key()
                    + " tls-ca-cert-file="
                    + own.certificate())
            .start()) {
      Function<Certificates, String> ask =
          shown ->
              Program.run(
                      Program.installed("redis-cli"),
                      "-p",
                      "" + server.port(),
                      "--tls",
                      "--cacert",
                      own.certificate(),
                      "--cert",
                      shown.certificate(),
                      "--key",
                      shown.key(),
                      "CONFIG",
                      "GET",
                      "port")
                  .output();
      assertEquals("port\n0\n", ask.apply(own));
      assertThat(ask.apply(other)).doesNotStartWith("port");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "rsa, rsa_keygen_bits:2048",
    "ec, ec_paramgen_curve:P-256",
    "ec, ec_paramgen_curve:P-521"
  })
  void aRenewedCertificateWithAnOlderFormOfKeyIsTakenUp(String kind, String option) {
    Certificates first = Certificates.create(folder, "first");
    String key = folder.resolve("new.key").toString();
    String certificate = folder.resolve("new.crt").toString();
    String openssl = Program.installed("openssl");
    Program.run(
        openssl,
        "req",
        "-x509",
        "-newkey",
        kind,
        "-pkeyopt",
        option,
        "-nodes",
        "-subj",
        "/CN=localhost",
        "-keyout",
        key + "8",
        "-out",
        certificate);
    Program.run(openssl, "pkey", "-traditional", "-in", key + "8", "-out", key);
    String port = "" + Program.freePort();
    try (var server =
            Servers.with(
                    "tls-auth-clients=no port="
                        + Program.freePort()
                        + " tls-port="
                        + port
                        + " tls-cert-file="
                        + first.certificate()
                        + " tls-key-file="
                        + first.key())
                .start();
        var admin = new RespSocket(server.port())) {
      Supplier<String> ping =
          () ->
              Program.run(
                      Program.installed("redis-cli"),
                      "-p",
                      port,
                      "--tls",
                      "--cacert",
                      certificate,
                      "PING")
                  .output();
      assertThat(admin.say("CONFIG SET tls-cert-file " + certificate))
          .contains("CONFIG SET failed");
      assertThat(ping.get()).doesNotStartWith("PONG");
      assertEquals(
          "+OK", admin.say("CONFIG SET tls-cert-file " + certificate + " tls-key-file " + key));
      assertEquals("PONG\n", ping.get());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "epoll", "nio"})
  @EnabledOnOs(OS.LINUX)
  void aUnixSocketOpensNoPortAndIsRemovedAtTheEnd(String transport) throws IOException {
    Path socket = folder.resolve("roost.sock");
    try (var crashed = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      crashed.bind(UnixDomainSocketAddress.of(socket));
    }
    var settings =
        Servers.with("unixsocketperm=660 unixsocket=" + socket + " transport=" + transport);
    try (var server = settings.start()) {
      assertEquals(0, server.port());
      assertEquals(
          "rw-rw----", PosixFilePermissions.toString(Files.getPosixFilePermissions(socket)));
      assertThatThrownBy(settings::start).hasMessageContaining("another server is listening");
      assertThat(
              Program.run(Program.installed("redis-cli"), "-s", socket.toString(), "CLIENT", "INFO")
                  .output())
          .contains("addr=" + socket + ":0", "flags=U");
    }
    assertThat(socket).doesNotExist();
    Files.writeString(socket, "precious");
    assertThatThrownBy(settings::start).hasMessageContaining("is not a socket");
    assertThat(socket).hasContent("precious");
  }

  @Test
  void anotherCertificatesKeyStopsStartUp() {
    var settings =
        Servers.with("tls-auth-clients=no tls-port=" + Program.freePort())
            .set("tls-cert-file", Certificates.create(folder, "own").certificate())
            .set("tls-key-file", Certificates.create(folder, "other").key());
    assertThatThrownBy(settings::start).hasMessageContaining("other.key is not the key of");
  }

  @Test
  void anHttpRequestsBodyDoesNotRun() {
    try (var server = Servers.with("").start();
        var browser = new RespSocket(server.port());
        var client = new RespSocket(server.port())) {
      browser.write("PUT / HTTP/1.0\r\n\r\nSET k v\r\n");
      assertEquals("", browser.readToEnd());
      assertEquals("nil", client.say("GET k"));
    }
  }

  @Test
  void tooManyAndIdleClientsAreTurnedAway() {
    var ticker = new TestTicker();
    try (var server = Servers.start("maxclients=2 timeout=30", ticker);
        var idle = new RespSocket(server.port());
        var busy = new RespSocket(server.port())) {
      assertEquals(idle.say("PING"), busy.say("PING"));
      try (var third = new RespSocket(server.port())) {
        assertEquals("-ERR max number of clients reached\r\n", third.readToEnd());
      }
      Await.until(
          "the idle one has gone",
          () -> {
            ticker.advance(Duration.ofSeconds(1));
            return busy.info("clients").get("connected_clients").equals("1");
          });
      assertEquals("", idle.readToEnd());
    }
  }

  @Test
  void aClientThatNeverReadsHarmsNobodyAndAPatientOneGetsAMillionReplies() {
    try (var server = Servers.with("maxmemory-clients=20mb").start();
        var deaf = new RespSocket(server.port());
        var client = new RespSocket(server.port())) {
      assertEquals(":1000001", deaf.say("SETRANGE big 1000000 x"));
      deaf.write("GET big\r\n".repeat(1000));
      Await.until(
          "it is dropped", () -> client.info("clients").get("connected_clients").equals("1"));
      client.write("SET k v\r\n".repeat(1_000_000));
      client.halfClose();
      assertEquals(5_000_000, client.readToEnd().length());
    }
  }

  @Test
  void aClientCanBeExemptFromEviction() {
    try (var server = Servers.with("maxmemory-clients=1mb").start();
        var client = new RespSocket(server.port())) {
      assertEquals("+OK", client.say("CLIENT NO-EVICT ON"));
      client.say("MULTI");
      assertEquals("+QUEUED", client.call("SET", "k", "v".repeat(3_000_000)).toString());
      assertEquals("[+OK]", client.say("EXEC"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "nio"})
  void redissDefaultAddressesCanBeBoundTogether(String transport) {
    try (var server = Servers.with("transport=" + transport).set("bind", "* -::*").start();
        var client = new RespSocket(server.port())) {
      assertThat(client.say("CLIENT INFO")).contains("addr=127.0.0.1:");
    }
  }

  @Test
  void aPatternOfManyStarsIsQuick() {
    assertFalse(
        Glob.matches(("*a".repeat(200) + "b").getBytes(UTF_8), "a".repeat(2000).getBytes(UTF_8)));
  }
}
