package io.roostkv.loadgen.drive;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import io.roostkv.server.tools.Toolkit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** Encodes one connection's requests as RESP, in an array that is reused from batch to batch. */
final class RequestBuffer {
  private static final byte[] BEFORE_DELETE = CommandSet.lines("*2 $3 DEL");
  private static final byte[] SET = "SET".getBytes(US_ASCII);
  private static final byte[] PX = "PX".getBytes(US_ASCII);
  private static final int FRAMING_BYTES = 96;
  private static final int INITIAL_BYTES = 1024;
  private static final int MAX_KEPT_BYTES = 1 << 20;

  private final CommandSet dialect;

  private final byte[] beforeRead;
  private final byte[] beforeWrite;
  private final byte[] afterWrite;
  private byte[] bytes = new byte[INITIAL_BYTES];
  private int size;
  private int requests;

  RequestBuffer(LoadProfile profile) {
    dialect = profile.dialect();

    beforeRead = dialect.beforeRead();
    beforeWrite = dialect.beforeWrite();
    afterWrite = dialect.afterWrite();
  }

  int size() {
    return size;
  }

  void add(Request request, long valueWord) {
    Op op = request.op();
    requests++;
    if (op == Op.VERBATIM) {
      request.commands().forEach(words -> add(words, valueWord, request.valueBytes()));
    } else if (op.isSet() && (op != Op.SET || request.ttlMillis() > 0)) {
      add(setWithOptions(request), valueWord, request.valueBytes());
    } else {
      addPlain(request, valueWord);
    }
  }

  /** Adds a command of ASCII words. */
  void add(String... words) {
    add(ascii(words), 0, 0);
  }

  private void addPlain(Request request, long valueWord) {
    reserve(request.length());
    put(request.op() == Op.SET ? beforeWrite : request.op() == Op.DEL ? BEFORE_DELETE : beforeRead);
    if (dialect == CommandSet.HASHES) {
      bulk(request.key(), 0, request.length() - 1);
      bulk(request.key(), request.length() - 1, 1);
    } else {
      bulk(request.key(), 0, request.length());
    }
    if (request.op() == Op.SET) {
      value(valueWord, request.valueBytes());
      put(afterWrite);
    }
  }

  @SuppressWarnings("ReferenceEquality") // VALUE is a marker.
  private void add(List<byte[]> words, long valueWord, int valueBytes) {
    reserve(0);
    header('*', words.size());
    for (byte[] word : words) {
      if (word == Request.VALUE) {
        value(valueWord, valueBytes);
      } else {
        reserve(word.length);
        bulk(word, 0, word.length);
      }
    }
  }

  private static List<byte[]> setWithOptions(Request request) {
    var words = new ArrayList<>(List.of(SET, request.copyOfKey(), Request.VALUE));
    if (request.op() != Op.SET) {
      words.addAll(ascii(request.op() == Op.SET_IF_ABSENT ? "NX" : "XX"));
    }
    if (request.ttlMillis() > 0) {
      words.add(PX);
      words.add(Long.toString(request.ttlMillis()).getBytes(US_ASCII));
    } else if (request.op() == Op.SET_IF_PRESENT) {
      words.addAll(ascii("KEEPTTL"));
    }
    return words;
  }

  private static List<byte[]> ascii(String... words) {
    return Stream.of(words).map(word -> word.getBytes(US_ASCII)).toList();
  }

  private void value(long word, int length) {
    reserve(length);
    header('$', length);
    Values.write(word, bytes, size, length);
    size += length;
    endLine();
  }

  /** Makes room for an argument, and the framing around it. */
  private void reserve(int length) {
    int most = size + length + FRAMING_BYTES;
    if (most > bytes.length) {
      bytes = Arrays.copyOf(bytes, most + most / 2);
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
      bytes = bytes.length > MAX_KEPT_BYTES ? new byte[INITIAL_BYTES] : bytes;
      channel.writeAndFlush(batch, channel.voidPromise());
    }
  }

  private void bulk(byte[] source, int offset, int length) {
    header('$', length);
    System.arraycopy(source, offset, bytes, size, length);
    size += length;
    endLine();
  }

  private void header(char type, int length) {
    bytes[size++] = (byte) type;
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
