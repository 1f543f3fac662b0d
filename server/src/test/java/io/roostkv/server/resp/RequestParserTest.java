package io.roostkv.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RequestParserTest {
  private static final List<List<String>> REQUESTS =
      List.of(
          List.of("SET", "k\r\n$1", "\0\u00ff"),
          List.of("SET", "", "v".repeat(123)),
          List.of("PING"),
          List.of("SET", "two words", "x\tA'"),
          List.of("MGET", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11"));
  private static final String STREAM =
      RespSocket.encode(REQUESTS.get(0))
          + "*0\r\n*-1\r\n\r\n"
          + RespSocket.encode(REQUESTS.get(1))
          + "PING\n SET 'two words' \"x\\t\\x41'\"\r\n"
          + RespSocket.encode(REQUESTS.get(4));

  private RequestParser.Limits limits =
      RequestParser.Limits.of(RequestParser.MAX_BULK_BYTES, RequestParser.MAX_REQUEST_BYTES);
  private final List<ByteBuf> inputs = new ArrayList<>();
  private final List<List<String>> parsed = new ArrayList<>();

  @Test
  void requestsMayBeCutAtAnyTwoBytes() throws ProtocolException {
    for (int first = 0; first <= STREAM.length(); first++) {
      for (int second = first; second <= STREAM.length(); second++) {
        parsed.clear();
        feed(
            new RequestParser(),
            STREAM.substring(0, first),
            STREAM.substring(first, second),
            STREAM.substring(second));
        assertEquals(REQUESTS, parsed, "cut at " + first + " and " + second);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 7, 1000, 100_000})
  void aLongPipelineKeepsItsOrder(int packetBytes) throws ProtocolException {
    String stream = STREAM.repeat(50);
    var parser = new RequestParser();
    for (int at = 0; at < stream.length(); at += packetBytes) {
      feed(parser, stream.substring(at, Math.min(stream.length(), at + packetBytes)));
    }
    assertEquals(Collections.nCopies(50, REQUESTS).stream().flatMap(List::stream).toList(), parsed);
  }

  @Test
  void anAnnouncedLengthAllocatesNothing() throws ProtocolException {
    var parser = new RequestParser();
    feed(parser, "*2000000000\r\n$536870912\r\n", "a few bytes");
    assertThat(parser.bufferBytes()).isLessThan(100);
  }

  @Test
  void aLargeRequestDoesNotKeepItsBuffer() throws ProtocolException {
    var parser = new RequestParser();
    feed(parser, RespSocket.encode(List.of("ECHO", "x".repeat(1 << 20))));
    assertThat(parsed).hasSize(1);
    assertThat(parser.bufferBytes()).isLessThan(64 << 10);
  }

  @Test
  void manySmallArgumentsCountTowardsTheLimit() {
    limits = RequestParser.Limits.of(10_000, 10_000);
    assertThatThrownBy(
            () -> feed(new RequestParser(), "PING\r\n*1000\r\n" + "$0\r\n\r\n".repeat(999)))
        .hasMessage("ERR Protocol error: request is over the limit of 10000 bytes");
    assertEquals(List.of(List.of("PING")), parsed);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 700, 5000, 16_385, 65_536, 1 << 20})
  void largeArgumentsArriveWholeAndTheirBuffersAreReleased(int packetBytes)
      throws ProtocolException {
    String large =
        new SplittableRandom(1)
            .ints(25_000)
            .mapToObj(Integer::toHexString)
            .collect(Collectors.joining());
    List<List<String>> requests =
        List.of(
            List.of("PING"),
            List.of("SET", "k", large),
            List.of("SET", "k", large, "EX", "1"),
            List.of("MSET", large, large, "k", large),
            List.of("GET", "k"));
    String stream =
        requests.stream().map(RespSocket::encode).collect(Collectors.joining())
            + RespSocket.encode(List.of("SET", "cut", large)).substring(0, 90_000);
    var parser = new RequestParser();
    for (int at = 0; at < stream.length(); at += packetBytes) {
      feed(parser, stream.substring(at, Math.min(stream.length(), at + packetBytes)));
    }
    assertThat(parser.bufferBytes()).isGreaterThan(89_000);
    parser.close();
    assertEquals(requests, parsed);
    assertThat(inputs).allMatch(input -> input.refCnt() == 0);
  }

  @Test
  void argumentsOfEveryShortLengthArriveWhole() throws ProtocolException {
    List<List<String>> requests =
        IntStream.range(0, 1100).mapToObj(length -> List.of("ECHO", "7".repeat(length))).toList();
    feed(
        new RequestParser(),
        requests.stream().map(RespSocket::encode).collect(Collectors.joining()));
    assertEquals(requests, parsed);
  }

  @Test
  void everyShortLengthIsEncodedAsAClientWould() {
    for (int length = 0; length < 1100; length++) {
      String word = "7".repeat(length);
      assertEquals(
          RespSocket.encode(List.of(word)), new String(CommandEncoder.encode(word), ISO_8859_1));
    }
  }

  private static List<String> words(Request request) {
    return IntStream.range(0, request.size())
        .mapToObj(at -> new String(request.copy(at), ISO_8859_1))
        .toList();
  }

  private void feed(RequestParser parser, String... packets) throws ProtocolException {
    var request = new Request();
    for (String packet : packets) {
      ByteBuf input = Unpooled.wrappedBuffer(packet.getBytes(ISO_8859_1));
      inputs.add(input);
      do {
        parser.feed(input);
        for (Batch batch; (batch = parser.next(limits)) != null; ) {
          request.attach(batch);
          for (int i = 0; i < batch.size(); i++) {
            request.moveTo(batch, i);
            parsed.add(words(request));
            assertEquals(parsed.get(parsed.size() - 1), words(request.copy()));
          }
        }
      } while (input.isReadable());
      input.release();
    }
  }

  @Test
  void aClientThatAlternatesTinyAndSmallPacketsPinsLittleMemory() throws ProtocolException {
    var parser = new RequestParser();
    feed(parser, "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$10000000\r\n");
    for (int i = 0; i < 500; i++) {
      feed(parser, "x", "x".repeat(1999));
    }
    assertThat(parser.pendingBytes()).isGreaterThan(1_000_000);
    assertThat(parser.bufferBytes()).isLessThan(2_000_000);
    parser.close();
  }
}
