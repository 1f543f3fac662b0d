package io.roostkv.server.compat;

import static org.junit.jupiter.api.Assertions.assertEquals;

import io.roostkv.server.RoostServer;
import io.roostkv.server.Servers;
import io.roostkv.testing.RealRedis;
import io.roostkv.testing.RespSocket;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class ProtocolErrorTest {
  @AutoClose private static final RoostServer SERVER = Servers.with("threads=1").start();

  static Stream<Arguments> faults() {
    String overlong = "1".repeat((64 << 10) + 1);
    return Stream.of(
        Arguments.of("invalid multibulk length", "*x\r\n"),
        Arguments.of("invalid multibulk length", "*+1\r\n"),
        Arguments.of("invalid multibulk length", "*2147483648\r\n"),
        Arguments.of("invalid bulk length", "*1\r\n$-1\r\n"),
        Arguments.of("invalid bulk length", "*1\r\n$04\r\nPING\r\n"),
        Arguments.of("invalid bulk length", "*1\r\n$536870913\r\n"),
        Arguments.of("invalid bulk length", "*1\r\n$99999999999999999999\r\n"),
        Arguments.of("expected '$', got ':'", "*1\r\n:4\r\n"),
        Arguments.of("unbalanced quotes in request", "GET \"k\r\n"),
        Arguments.of("unbalanced quotes in request", "GET 'k'x\r\n"),
        Arguments.of("too big inline request", overlong),
        Arguments.of("too big mbulk count string", "*" + overlong.substring(1)),
        Arguments.of("too big bulk count string", "*1\r\n$" + overlong.substring(1)));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("faults")
  void aFaultClosesOnlyItsConnectionAfterTheRepliesItEarned(String error, String request) {
    try (var bystander = new RespSocket(SERVER.port())) {
      assertRefused(SERVER.port(), error, request);
      assertEquals("+PONG", bystander.say("PING"));
    }
  }

  @Test
  void redisSaysTheSame() {
    try (var redis = new RealRedis()) {
      faults()
          .forEach(
              fault ->
                  assertRefused(redis.port(), (String) fault.get()[0], (String) fault.get()[1]));
    }
  }

  private static void assertRefused(int port, String error, String request) {
    try (var client = new RespSocket(port)) {
      client.write("PING\r\n" + request);
      assertEquals("+PONG\r\n-ERR Protocol error: " + error + "\r\n", client.readToEnd());
    }
  }
}
