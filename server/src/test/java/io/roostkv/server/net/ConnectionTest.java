package io.roostkv.server.net;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.roostkv.server.Servers;
import io.roostkv.testing.RespSocket;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ConnectionTest {
  static List<Transport> transports() {
    return Transport.available();
  }

  @ParameterizedTest
  @MethodSource("transports")
  void aClientThatWritesEverythingFirstGetsEveryReplyAfterItsHalfClose(Transport transport) {
    String value = "v".repeat(100);
    try (var server = Servers.with("transport=" + transport.label()).start();
        var client = new RespSocket(server.port())) {
      assertThat(client.info("server")).containsEntry("multiplexing_api", transport.label());
      client.call("SET", "k", value);
      client.write("GET k\r\n".repeat(200_000));
      client.halfClose();
      assertTrue(client.readToEnd().equals(("$100\r\n" + value + "\r\n").repeat(200_000)));
    }
  }

  @ParameterizedTest
  @MethodSource("transports")
  void aValueOfMegabytesComesBackWhole(Transport transport) {
    var bytes = new byte[5_000_001];
    new SplittableRandom(1).nextBytes(bytes);
    var value = new String(bytes, ISO_8859_1);
    try (var server = Servers.with("transport=" + transport.label()).start();
        var client = new RespSocket(server.port())) {
      client.call("SET", value.substring(0, 100_000), value);
      assertTrue(value.equals(client.call("GET", value.substring(0, 100_000)).text()));
    }
  }

  @Test
  void nothingRunsAfterQuit() {
    try (var server = Servers.with("").start();
        var client = new RespSocket(server.port());
        var other = new RespSocket(server.port())) {
      client.write("PING\r\nQUIT\r\nSET k v\r\n");
      assertEquals("+PONG\r\n+OK\r\n", client.readToEnd());
      assertEquals("nil", other.say("GET k"));
    }
  }
}
