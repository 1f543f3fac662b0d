package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.server.tools.Toolkit;
import java.util.Arrays;

/** Encodes a batch of requests. All of a driver's connections share one buffer. */
final class RequestBuffer {
  private static final byte[] BEFORE_DELETE = CommandSet.lines("*2 $3 DEL");
  private static final int FRAMING_BYTES = 96;

  private final CommandSet dialect;
  private final int valueBytes;
  private final byte[] beforeRead;
  private final byte[] beforeWrite;
  private final byte[] afterWrite;
  private byte[] bytes = new byte[4096];
  private int size;
  private int requests;

  RequestBuffer(LoadProfile profile) {
    dialect = profile.dialect();
    valueBytes = profile.valueBytes();
    beforeRead = dialect.beforeRead();
    beforeWrite = dialect.beforeWrite();
    afterWrite = dialect.afterWrite();
  }

  void add(Request request, long valueWord) {
    int most = size + request.length() + valueBytes + FRAMING_BYTES;
    if (most > bytes.length) {
      bytes = Arrays.copyOf(bytes, most + most / 2);
    }
    requests++;
    put(request.op() == Op.SET ? beforeWrite : request.op() == Op.DEL ? BEFORE_DELETE : beforeRead);
    if (dialect == CommandSet.HASHES) {
      bulk(request.key(), 0, request.length() - 1);
      bulk(request.key(), request.length() - 1, 1);
    } else {
      bulk(request.key(), 0, request.length());
    }
    if (request.op() == Op.SET) {
      bulkHeader(valueBytes);
      Values.write(valueWord, bytes, size, valueBytes);
      size += valueBytes;
      endLine();
      put(afterWrite);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Failed writes come back through exceptionCaught.
  void flushTo(Channel channel) {
    if (size > 0) {
      ByteBuf batch = channel.alloc().ioBuffer(size + FRAMING_BYTES);
      if (dialect == CommandSet.MGET) {
        batch.writeCharSequence("*" + (requests + 1) + "\r\n$4\r\nMGET\r\n", US_ASCII);
      }
      batch.writeBytes(bytes, 0, size);
      size = 0;
      requests = 0;
      channel.writeAndFlush(batch, channel.voidPromise());
    }
  }

  private void bulk(byte[] source, int offset, int length) {
    bulkHeader(length);
    System.arraycopy(source, offset, bytes, size, length);
    size += length;
    endLine();
  }

  private void bulkHeader(int length) {
    bytes[size++] = '$';
    size = Toolkit.writeDecimal(length, bytes, size);
    endLine();
  }

  private void put(byte[] source) {
    System.arraycopy(source, 0, bytes, size, source.length);
    size += source.length;
  }

  private void endLine() {
    bytes[size++] = '\r';
    bytes[size++] = '\n';
  }
}
