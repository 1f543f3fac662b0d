package io.roostkv.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.netty.buffer.Unpooled;
import io.netty.channel.embedded.EmbeddedChannel;
import io.roostkv.server.RoostServer;
import io.roostkv.testing.Await;
import io.roostkv.testing.Certificates;
import io.roostkv.testing.FakeServer;
import io.roostkv.testing.Program;
import io.roostkv.testing.RespSocket;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class FailureTest {
  @Test
  void aCommandInFlightFailsAndIsNeverSentAgain() throws IOException {
    var received = new CopyOnWriteArrayList<String>();
    try (var server =
            new FakeServer(
                command ->
                    received.add(command.get(0)) && command.get(0).equals("INCRBY")
                        ? null
                        : "+OK\r\n");
        var client =
            RoostClient.connect(Endpoint.at("127.0.0.1", server.port()).withPassword("p"))) {
      assertThatThrownBy(() -> client.incrBy("n", 1)).isInstanceOf(RoostException.NoReply.class);
      client.set("k", "v");
      assertEquals(List.of("AUTH", "INCRBY", "AUTH", "SET"), received);
    }
  }

  @Test
  void aLateReplyIsNotGivenToTheNextCommand() throws IOException {
    try (var server =
            new FakeServer(command -> command.get(1).equals("slow") ? "$4\r\nsl" : "+fast\r\n");
        var client =
            RoostClient.connect(
                Endpoint.at("127.0.0.1", server.port()).withTimeout(Duration.ofSeconds(1)))) {
      assertThatThrownBy(() -> client.get("slow")).hasMessageContaining("no reply from 127.0.0.1");
      assertEquals("fast", client.get("fast"));
    }
  }

  @Test
  void commandsWaitForARestartedServerAndFailOnceTheClientIsClosed() {
    var first = RoostServer.start();
    var client =
        RoostClient.connect(
            Endpoint.at("127.0.0.1", first.port()).withTimeout(Duration.ofSeconds(2)));
    first.close();
    Await.until(
        "it has noticed",
        () ->
            client
                .async()
                .get("k")
                .handle((value, failure) -> failure.getMessage().contains("not sent"))
                .join());
    try (var second = RoostServer.builder().set("port", "" + first.port()).start()) {
      Await.until(
          "it is back",
          () -> client.async().exists("k").handle((exists, failure) -> failure == null).join());
      client.close();
      assertThatThrownBy(() -> client.get("k")).hasMessageContaining("has been closed");
    }
    assertThatThrownBy(() -> RoostClient.connect("redis://127.0.0.1:" + first.port()))
        .hasMessageContaining("Connection refused");
  }

  @Test
  void anInterruptedCallLeavesNoConnectionBehind() {
    try (var server = RoostServer.start();
        var observer = new RespSocket(server.port())) {
      var client = RoostClient.connect(Endpoint.at("127.0.0.1", server.port()));
      Thread.currentThread().interrupt();
      assertThatThrownBy(() -> client.watch("k")).hasMessageContaining("interrupted");
      assertThatThrownBy(() -> client.subscribe(message -> {}, "c"))
          .hasMessageContaining("interrupted");
      assertTrue(Thread.interrupted());
      Await.until(
          "both have come and gone",
          () ->
              observer.info("stats").get("total_connections_received").equals("4")
                  && observer.info("clients").get("connected_clients").equals("2"));
      client.close();
      assertThatThrownBy(() -> client.watch("k")).isInstanceOf(RoostException.NoReply.class);
      assertThatThrownBy(() -> client.subscribe(message -> {}, "c"))
          .isInstanceOf(RoostException.NoReply.class);
    }
  }

  @Test
  void aValueOfManyReadsArrivesWhole() {
    try (var server = RoostServer.start();
        var client = RoostClient.connect(Endpoint.at("127.0.0.1", server.port()))) {
      String value = "0123456".repeat(3_000_000);
      client.set("k", value);
      assertTrue(value.equals(client.get("k")));
    }
  }

  @Test
  void tlsChecksTheServersNameAndShowsOurCertificate(@TempDir Path folder) {
    Certificates own = Certificates.create(folder, "own");
    SSLContext tls =
        Tls.context(Path.of(own.certificate()), Path.of(own.certificate()), Path.of(own.key()));
    int port = Program.freePort();
    try (var redis = own.redis(port, "p@ss+:/");
        var client =
            RoostClient.connect(
                Endpoint.parse("rediss://default:p%40ss+:%2F@127.0.0.1:" + port).withTls(tls))) {
      assertFalse(client.exists("k"));
      assertThatThrownBy(() -> RoostClient.connect(Endpoint.at("localhost", port).withTls(tls)))
          .hasMessageContaining("localhost found");
      assertThatThrownBy(() -> RoostClient.connect("redis://:wrong@127.0.0.1:" + redis.port()))
          .hasMessageStartingWith("WRONGPASS");
    }
  }

  @Test
  void repliesMayBeCutAtAnyByte() {
    byte[] wire =
        "%2\r\n+a\r\n~2\r\n:1\r\n$-1\r\n$4\r\nb\r\nc\r\n*2\r\n*0\r\n=6\r\ntxt:hi\r\n,1.5\r\n"
            .getBytes(UTF_8);
    var channel = new EmbeddedChannel(new ReplyDecoder());
    IntStream.range(0, wire.length)
        .forEach(i -> channel.writeInbound(Unpooled.wrappedBuffer(wire, i, 1)));
    assertEquals(
        "[[a, [1, nil], b\r\nc, [[], hi]], 1.5]",
        List.copyOf(channel.inboundMessages()).toString());
    assertThatThrownBy(
            () -> channel.writeInbound(Unpooled.wrappedBuffer("HTTP/1.1 400".getBytes(UTF_8))))
        .hasMessageContaining("not RESP");
  }

  @Test
  void theDocsShowTheExampleThatIsRun() throws IOException {
    String example =
        Files.readString(Path.of("src/test/java/io/roostkv/client/SessionStoreTest.java"));
    assertThat(Files.readString(Program.ROOT.resolve("docs/client.md")))
        .contains(example.substring(example.indexOf("class ")));
  }
}
