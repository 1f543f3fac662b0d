package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.server.resp.Decimal;
import java.util.Arrays;

/** Encodes a batch of requests. One serves all of a driver's connections. */
final class RequestBuffer {
  private static final byte[] GET = "*2\r\n$3\r\nGET\r\n$".getBytes(US_ASCII);
  private static final byte[] DEL = "*2\r\n$3\r\nDEL\r\n$".getBytes(US_ASCII);
  private static final byte[] SET = "*3\r\n$3\r\nSET\r\n$".getBytes(US_ASCII);
  private static final int FRAMING_BYTES = 64;

  private final int valueBytes;
  private final byte[] valueHeader;
  private byte[] bytes = new byte[4096];
  private int size;

  RequestBuffer(int valueBytes) {
    this.valueBytes = valueBytes;
    valueHeader = ("$" + valueBytes + "\r\n").getBytes(US_ASCII);
  }

  void add(Request request, long valueWord) {
    int most = size + request.length() + valueBytes + FRAMING_BYTES;
    if (most > bytes.length) {
      bytes = Arrays.copyOf(bytes, most + most / 2);
    }
    byte[] start = request.op() == Op.SET ? SET : request.op() == Op.DEL ? DEL : GET;
    put(start, start.length);
    size = Decimal.write(request.length(), bytes, size);
    endLine();
    put(request.key(), request.length());
    endLine();
    if (request.op() == Op.SET) {
      put(valueHeader, valueHeader.length);
      Values.write(valueWord, bytes, size, valueBytes);
      size += valueBytes;
      endLine();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Failed writes come back through exceptionCaught.
  void flushTo(Channel channel) {
    if (size > 0) {
      ByteBuf batch = channel.alloc().ioBuffer(size).writeBytes(bytes, 0, size);
      size = 0;
      channel.writeAndFlush(batch, channel.voidPromise());
    }
  }

  private void put(byte[] source, int length) {
    System.arraycopy(source, 0, bytes, size, length);
    size += length;
  }

  private void endLine() {
    bytes[size++] = '\r';
    bytes[size++] = '\n';
  }
}
