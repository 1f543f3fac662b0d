package io.roostkv.server.storage;

import io.roostkv.server.command.ServerContext;
import io.roostkv.server.exec.Replayer;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.DamagedDataException;
import io.roostkv.server.snapshot.RdbLoader;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;

/** Replays one file of the AOF, which may start with a snapshot. It changes no file. */
final class AofLoader {
  static final int BUFFER_BYTES = 256 << 10;

  private static final int MAX_COMMENT_BYTES = 1024;
  private static final int MAX_SEAL_BYTES = 48;
  private static final Pattern SEAL_LINE =
      Pattern.compile(AofWriter.SEAL + "(\\d{1,18}):\\p{XDigit}+\r\n");

  /**
   * How a file ended.
   *
   * @param wholeBytes the length up to the last whole command or transaction
   * @param sealed whether more can be appended after those bytes
   */
  record Ending(long wholeBytes, boolean sealed) {}

  private final BufferedInput in;
  private final Replayer replayer;
  private final CRC32C checksum = new CRC32C();
  private long wholeBytes;
  private long sealedBytes;

  private AofLoader(BufferedInput in, Replayer replayer) {
    this.in = in;
    this.replayer = replayer;
  }

  /** {@code source} opens the file, perhaps twice. */
  interface Source {
    InputStream open() throws IOException;
  }

  static Ending load(Source source, ServerContext server) throws IOException {
    try (InputStream file = source.open();
        var replayer = new Replayer(server)) {
      var loader = new AofLoader(new BufferedInput(file, BUFFER_BYTES), replayer);
      if (RdbLoader.mayStartWith(loader.in.peek())) {
        Recovery.loadSnapshot(loader.in, server);
        loader.wholeBytes = loader.in.offset();
      }
      try {
        loader.replay();
      } catch (EOFException | DamagedDataException e) {
        if (!isTorn(
            source, loader.wholeBytes, e instanceof EOFException ? -1 : loader.in.offset())) {
          throw e instanceof EOFException
              ? new DamagedDataException(loader.wholeBytes, "a length runs past later commands")
              : e;
        }
      }
      return new Ending(loader.wholeBytes, loader.wholeBytes == loader.sealedBytes);
    }
  }

  private void replay() throws IOException {
    BufferedInput.Tap summing = (bytes, from, to) -> checksum.update(bytes, from, to - from);
    in.tap(summing);
    while (in.peek() >= 0) {
      long start = in.offset();
      if (in.peek() == '#') {
        in.tap(BufferedInput.NO_TAP);
        check(in.line(MAX_COMMENT_BYTES), start);
        in.tap(summing);
      } else {
        Optional<String> error = replayer.run(CommandReader.read(in));
        if (error.isPresent()) {
          throw new IOException("at offset " + start + ", " + error.get());
        }
      }
      wholeBytes = replayer.session().transaction().isOpen() ? wholeBytes : in.offset();
    }
  }

  private void check(String comment, long offset) throws IOException {
    if (comment.equals(AofWriter.SEAL + offset + ":" + Long.toHexString(checksum.getValue()))) {
      sealedBytes = in.offset();
      checksum.reset();
    } else if (!comment.matches("#TS:\\d+")) { // The only comment that Redis writes.
      throw new IOException(
          "at offset "
              + sealedBytes
              + ", the bytes up to offset "
              + offset
              + " do not match their checksum");
    }
  }

  /**
   * A crash leaves the start of a write, perhaps followed by zeros. If a seal follows, the write
   * was completed, and what looks torn is damage.
   *
   * @param zerosFrom where reading failed, or -1 if it ran into the end
   */
  private static boolean isTorn(Source source, long from, long zerosFrom) throws IOException {
    try (InputStream file = source.open()) {
      var in = new BufferedInput(file, BUFFER_BYTES);
      file.skipNBytes(from);
      var comment = new StringBuilder();
      while (in.peek() >= 0) {
        long offset = from + in.offset();
        int next = in.read();
        if (next == '#') {
          comment.setLength(0);
        }
        if (next == '#' || (!comment.isEmpty() && comment.length() < MAX_SEAL_BYTES)) {
          comment.append((char) next);
        }
        if ((next == '\n' && isSealNear(comment, offset))
            || (zerosFrom >= 0 && offset >= zerosFrom && next != 0)) {
          return false;
        }
      }
      return true;
    }
  }

  /**
   * The offset tells a seal from a value that looks like one. An edit may have moved it a little.
   */
  private static boolean isSealNear(CharSequence line, long offset) {
    Matcher seal = SEAL_LINE.matcher(line);
    return seal.matches() && Math.abs(Long.parseLong(seal.group(1)) - offset) < MAX_COMMENT_BYTES;
  }
}
