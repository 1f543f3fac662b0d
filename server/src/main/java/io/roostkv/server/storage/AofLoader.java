package io.roostkv.server.storage;

import io.roostkv.server.exec.Replayer;
import io.roostkv.server.platform.ScriptThread;
import io.roostkv.server.rdb.BufferedInput;
import io.roostkv.server.rdb.DamagedDataException;
import io.roostkv.server.resp.Request;
import io.roostkv.server.snapshot.RdbLoader;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** Replays one file of the AOF, which may start with a snapshot. It changes no file. */
final class AofLoader {
  static final int BUFFER_BYTES = 256 << 10;

  private static final int MAX_COMMENT_BYTES = 1024;
  private static final int MAX_SEAL_BYTES = 48;
  private static final Pattern SEAL_LINE =
      Pattern.compile(AofWriter.SEAL + "(\\d{1,18}):\\p{XDigit}+\r\n");

  /**
   * The outcome of replaying a file.
   *
   * @param validBytes the length up to the last whole command or transaction
   * @param sealed whether those bytes are empty or end in a seal (the checksum line described in
   *     {@link AofWriter}), so that the file can be appended to
   * @param point where in a replication stream the data is now, if that is known
   */
  record Result(long validBytes, boolean sealed, @Nullable ResumePoint point) {}

  /** As the end of the writes to replay, it keeps every whole command of a torn write. */
  static final long NO_END = Long.MAX_VALUE;

  private final BufferedInput in;
  private final Replayer replayer;
  private final CRC32C checksum = new CRC32C();
  private long validBytes;
  private long sealedBytes;
  private @Nullable ResumePoint point;
  private @Nullable ResumePoint markedPoint;
  private long markedEnd;

  private AofLoader(BufferedInput in, Replayer replayer) {
    this.in = in;
    this.replayer = replayer;
  }

  /** Opens the file. It is opened a second time if its end has to be checked for a torn write. */
  interface Source {
    InputStream open() throws IOException;
  }

  /**
   * Replays the file on a {@link ScriptThread}, because an old Redis's AOF may hold scripts.
   *
   * @param before the point at which the files before this one have ended
   * @param end a write whose mark says that it goes beyond this is torn, and none of it is applied
   */
  static Result load(
      Source source,
      SnapshotFiles snapshots,
      Supplier<Replayer> replayers,
      @Nullable ResumePoint before,
      long end)
      throws IOException {
    return ScriptThread.call(
        "roost-aof-loader", () -> loadHere(source, snapshots, replayers, before, end));
  }

  private static Result loadHere(
      Source source,
      SnapshotFiles snapshots,
      Supplier<Replayer> replayers,
      @Nullable ResumePoint before,
      long end)
      throws IOException {
    try (InputStream file = source.open();
        var replayer = replayers.get()) {
      var loader = new AofLoader(new BufferedInput(file, BUFFER_BYTES), replayer);
      loader.point = before;
      if (RdbLoader.mayStartWith(loader.in.peek())) {
        loader.point = snapshots.load(loader.in);
        loader.validBytes = loader.in.offset();
      }
      try {
        loader.replay(end);
      } catch (EOFException | DamagedDataException e) {
        if (!isTorn(
            source, loader.validBytes, e instanceof EOFException ? -1 : loader.in.offset())) {
          throw e instanceof EOFException
              ? new DamagedDataException(loader.validBytes, "a length runs past later commands")
              : e;
        }
      }
      // Redis may have appended to a torn write, and so have made it look whole but for its seal.
      boolean isCertain = end != NO_END || loader.sealedBytes >= loader.markedEnd;
      return new Result(
          loader.validBytes,
          loader.validBytes == loader.sealedBytes,
          isCertain ? loader.point : null);
    }
  }

  private void replay(long end) throws IOException {
    BufferedInput.Tap checksumming = (bytes, from, to) -> checksum.update(bytes, from, to - from);
    BufferedInput.Taker batches = replayer::runBatch;
    in.tap(checksumming);
    while (in.peek() >= 0) {
      long start = in.offset();
      if (in.peek() == '#') {
        in.tap(BufferedInput.NO_TAP);
        check(in.line(MAX_COMMENT_BYTES), start);
        in.tap(checksumming);
      } else if (in.offer(batches)) {
        point = null;
      } else {
        run(CommandReader.read(in), start, end);
      }
      validBytes = replayer.session().transaction().isOpen() ? validBytes : in.offset();
      point = validBytes == markedEnd ? markedPoint : point;
    }
  }

  private void run(Request command, long start, long end) throws IOException {
    PositionMark mark = PositionMark.decode(command, point);
    if (mark == null) {
      point = null;
      Optional<String> error = replayer.run(command);
      if (error.isPresent()) {
        throw new IOException("at offset " + start + ", " + error.get());
      }
    } else if (in.offset() + mark.commandBytes() > end) {
      throw new EOFException();
    } else {
      markedPoint = mark.point();
      markedEnd = in.offset() + mark.commandBytes();
    }
  }

  private void check(String comment, long offset) throws IOException {
    if (comment.equals(AofWriter.SEAL + offset + ":" + Long.toHexString(checksum.getValue()))) {
      sealedBytes = in.offset();
      checksum.reset();
    } else if (!comment.matches("#TS:\\d+")) { // The only comment that Redis writes.
      throw new IOException(
          "at offset %s, the bytes up to offset %s do not match their checksum"
              .formatted(sealedBytes, offset));
    }
  }

  /**
   * Tells a torn final write from corruption. A crash leaves the start of a write, perhaps followed
   * by zeros. If a seal comes later in the file, the write was completed, so the unreadable bytes
   * are corruption.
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
   * Whether a line is a real seal, and not a user's value that looks like one. A real seal states
   * its own file offset. The comparison is approximate, because editing the file may have shifted
   * the seal.
   */
  private static boolean isSealNear(CharSequence line, long offset) {
    Matcher seal = SEAL_LINE.matcher(line);
    return seal.matches() && Math.abs(Long.parseLong(seal.group(1)) - offset) < MAX_COMMENT_BYTES;
  }
}
