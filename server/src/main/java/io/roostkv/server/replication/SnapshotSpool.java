package io.roostkv.server.replication;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.roostkv.server.snapshot.RdbWriter;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;

/** Keeps a snapshot in a temporary file, for a client that has to be told its length first. */
final class SnapshotSpool implements RdbWriter.Sink, Closeable {
  private static final int CHUNK_BYTES = 64 << 10;

  private final FileChannel file =
      FileChannel.open(
          Files.createTempFile("roost", ".rdb"),
          StandardOpenOption.READ,
          StandardOpenOption.WRITE,
          StandardOpenOption.DELETE_ON_CLOSE);

  SnapshotSpool() throws IOException {}

  @Override
  public void write(byte[] bytes, int length) throws IOException {
    for (ByteBuffer rest = ByteBuffer.wrap(bytes, 0, length); rest.hasRemaining(); ) {
      file.write(rest);
    }
  }

  void sendTo(RdbWriter.Sink sink) throws IOException {
    byte[] header = ("$" + file.size() + "\r\n").getBytes(US_ASCII);
    sink.write(header, header.length);
    file.position(0);
    for (ByteBuffer chunk = ByteBuffer.allocate(CHUNK_BYTES); file.read(chunk.clear()) >= 0; ) {
      sink.write(chunk.array(), chunk.position());
    }
  }

  @Override
  public void close() throws IOException {
    file.close();
  }
}
