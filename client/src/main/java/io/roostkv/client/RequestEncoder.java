package io.roostkv.client;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Encodes commands as RESP arrays of bulk strings. */
final class RequestEncoder {
  private static final byte[] CRLF = {'\r', '\n'};

  private RequestEncoder() {}

  /** Takes byte arrays as they are, and text and numbers as UTF-8. */
  static byte[] encode(List<?> arguments) {
    if (arguments.isEmpty()) {
      throw new IllegalArgumentException("a command needs a name");
    }
    // The size is worked out first, since a growing buffer would hold a large value several times.
    var parts = new ArrayList<byte[]>();
    parts.add(("*" + arguments.size() + "\r\n").getBytes(US_ASCII));
    for (Object argument : arguments) {
      byte[] bytes = bytesOf(argument);
      Collections.addAll(parts, ("$" + bytes.length + "\r\n").getBytes(US_ASCII), bytes, CRLF);
    }
    int size = 0;
    for (byte[] part : parts) {
      size = Math.addExact(size, part.length);
    }
    ByteBuffer request = ByteBuffer.allocate(size);
    parts.forEach(request::put);
    return request.array();
  }

  static byte[][] encodeAll(List<? extends List<?>> commands) {
    return commands.stream().map(RequestEncoder::encode).toArray(byte[][]::new);
  }

  /** The arguments of what {@link #encode} has made, as views of it. */
  static List<ByteBuffer> decode(byte[] request) {
    var in = ByteBuffer.wrap(request);
    var arguments = new ArrayList<ByteBuffer>();
    for (int left = readHeader(in); left > 0; left--) {
      int length = readHeader(in);
      arguments.add(in.slice(in.position(), length));
      in.position(in.position() + length + "\r\n".length());
    }
    return arguments;
  }

  private static int readHeader(ByteBuffer in) {
    in.get(); // The marker.
    int number = 0;
    for (byte digit; (digit = in.get()) != '\r'; ) {
      number = 10 * number + (digit - '0');
    }
    in.get();
    return number;
  }

  static byte[] bytesOf(Object argument) {
    if (argument instanceof byte[] bytes) {
      return bytes;
    } else if (argument instanceof CharSequence || argument instanceof Number) {
      return argument.toString().getBytes(UTF_8);
    }
    throw new IllegalArgumentException(
        "an argument must be text, a number or a byte[], not " + argument.getClass().getName());
  }
}
