package io.roostkv.cluster.migration;

import io.roostkv.server.resp.CommandEncoder;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.Stream;

/**
 * What a migration's source sends to its target.
 *
 * @param commands RESP, to be run in order
 */
@SuppressWarnings("ArrayRecordComponent") // Messages are never compared.
record ImportMessage(long migration, Step step, byte[] commands) {
  /** The letters go over the wire. */
  enum Step {
    /** The reply is empty until the target is ready. */
    PROBE('p'),
    /**
     * The reply comes when all earlier messages are safe, so the target's replicas never fall far
     * behind.
     */
    APPLY('a'),
    /** The last message. The reply comes when all is safe. */
    SEAL('s');

    private final char letter;

    Step(char letter) {
      this.letter = letter;
    }
  }

  private static final int HEADER_BYTES = Long.BYTES + Character.BYTES;

  static ImportMessage decode(byte[] bytes) throws IOException {
    ByteBuffer header = ByteBuffer.wrap(bytes);
    long migration = header.getLong();
    char letter = header.getChar();
    Step step =
        Stream.of(Step.values())
            .filter(known -> known.letter == letter)
            .findAny()
            .orElseThrow(() -> new IOException("unknown step " + letter));
    return new ImportMessage(
        migration, step, Arrays.copyOfRange(bytes, HEADER_BYTES, bytes.length));
  }

  static byte[] encode(long migration, Step step, CommandEncoder commands) {
    return ByteBuffer.allocate(HEADER_BYTES + commands.size())
        .putLong(migration)
        .putChar(step.letter)
        .put(commands.bytes(), 0, commands.size())
        .array();
  }
}
