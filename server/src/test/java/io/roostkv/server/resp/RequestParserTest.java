package io.roostkv.server.resp;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.netty.buffer.Unpooled;
import io.roostkv.testing.RespSocket;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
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
    assertThat(parser.bufferBytes()).isZero();
  }

  @Test
  void manySmallArgumentsCountTowardsTheLimit() {
    limits = RequestParser.Limits.of(10_000, 10_000);
    assertThatThrownBy(
            () -> feed(new RequestParser(), "PING\r\n*1000\r\n" + "$0\r\n\r\n".repeat(999)))
        .hasMessage("ERR Protocol error: request is over the limit of 10000 bytes");
    assertEquals(List.of(List.of("PING")), parsed);
  }

  private void feed(RequestParser parser, String... packets) throws ProtocolException {
    var request = new Request();
    for (String packet : packets) {
      parser.feed(Unpooled.wrappedBuffer(packet.getBytes(ISO_8859_1)));
      for (Batch batch; (batch = parser.next(limits)) != null; ) {
        request.attach(batch);
        for (int i = 0; i < batch.size(); i++) {
          request.moveTo(batch, i);
          parsed.add(
              IntStream.range(0, request.size())
                  .mapToObj(at -> new String(request.copy(at), ISO_8859_1))
                  .toList());
        }
      }
    }
  }
}
