package io.roostkv.server.storage;

import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.resp.Request;
import io.roostkv.server.resp.RequestParser;
import java.io.IOException;
import java.util.ArrayList;

/**
 * Reads the commands of an AOF or a replication stream. It is stricter than the parser for clients:
 * it accepts only RESP arrays of bulk strings, and reports anything else as corruption.
 */
public final class CommandReader {
  private static final int MAX_HEADER_BYTES = 16;

  private CommandReader() {}

  public static Request read(BufferedInput in) throws IOException {
    long count = number(in, '*');
    in.rejectIf(count == 0, "a command has no name");
    var arguments = new ArrayList<byte[]>();
    long start = in.offset();
    while (arguments.size() < count) {
      arguments.add(in.bytes(number(in, '$')));
      expect(in, '\r');
      expect(in, '\n');
      in.rejectIf(
          in.offset() - start > RequestParser.MAX_REQUEST_BYTES,
          "a command is over the limit of " + RequestParser.MAX_REQUEST_BYTES + " bytes");
    }
    return Request.of(arguments);
  }

  private static long number(BufferedInput in, char marker) throws IOException {
    expect(in, marker);
    long number = 0;
    for (int digits = 0;
        digits < MAX_HEADER_BYTES && in.peek() >= '0' && in.peek() <= '9';
        digits++) {
      number = 10 * number + in.read() - '0';
    }
    expect(in, '\r');
    expect(in, '\n');
    return number;
  }

  private static void expect(BufferedInput in, char wanted) throws IOException {
    in.rejectIf(in.peek() >= 0 && in.peek() != wanted, "a command is malformed");
    in.read();
  }
}
