package io.roostkv.cluster.raft;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.CRC32C;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.thirdparty.com.google.protobuf.CodedInputStream;
import org.jspecify.annotations.Nullable;

/**
 * The whole entries at the start of one file of Ratis's log.
 *
 * <p>Layout: {@code RaftLog1}, then the entries, then zeros. An entry is its length as a varint, a
 * protobuf message, and the CRC-32C of both. A file is named {@code log_inprogress_FIRST} while it
 * is being written, and then {@code log_FIRST-LAST}.
 *
 * @param last the index of the last whole entry, or one less than {@code first}
 * @param wholeBytes where that entry ends
 * @param hasTornTail whether anything but zeros follows it
 */
record LogSegment(
    Path file, boolean isOpen, long first, long last, int wholeBytes, boolean hasTornTail) {
  private static final Pattern NAME =
      Pattern.compile("log_(?:inprogress_(\\d{1,18})|(\\d{1,18})-(\\d{1,18}))");
  private static final byte[] HEADER = "RaftLog1".getBytes(US_ASCII);

  // A segment is closed at 32 KiB, or after one entry of up to 512 KiB.
  private static final int MAX_BYTES = 16 << 20;

  private record Entry(long index, int end) {}

  /**
   * Reads a file, if it is a segment.
   *
   * @throws IOException if it is damaged anywhere but after its last whole entry
   */
  static Optional<LogSegment> read(Path file) throws IOException {
    Matcher name = NAME.matcher(String.valueOf(file.getFileName()));
    if (!name.matches()) {
      return Optional.empty();
    }
    if (Files.size(file) > MAX_BYTES) {
      throw RaftFolder.damaged(file, "it is over the limit of " + MAX_BYTES + " bytes");
    }
    boolean isOpen = name.group(1) != null;
    long first = Long.parseLong(name.group(isOpen ? 1 : 2));
    long namedLast = isOpen ? Long.MAX_VALUE : Long.parseLong(name.group(3));
    byte[] bytes = Files.readAllBytes(file);
    boolean hasHeader =
        Arrays.equals(bytes, 0, Math.min(bytes.length, HEADER.length), HEADER, 0, HEADER.length);
    int end = hasHeader ? HEADER.length : 0;
    long last = first - 1;
    while (hasHeader && last < namedLast) {
      Entry entry = entryAt(bytes, end);
      if (entry == null || entry.index != last + 1) {
        break;
      }
      last = entry.index;
      end = entry.end;
    }
    if (isOpen ? hasLaterEntry(bytes, end, last) : last < namedLast) {
      String entry = "entry " + (last + 1) + ", at offset " + end;
      throw RaftFolder.damaged(file, entry + ", cannot be read, and is not the end of the log");
    }
    boolean hasTornTail =
        !Arrays.equals(
            bytes, end, bytes.length, new byte[bytes.length - end], 0, bytes.length - end);
    return Optional.of(new LogSegment(file, isOpen, first, last, end, hasTornTail));
  }

  boolean isEmpty() {
    return last < first;
  }

  Path closedName() {
    return file.resolveSibling("log_" + first + "-" + last);
  }

  /**
   * Whether a whole entry with an index above {@code last} follows. Every offset is tried, because
   * a damaged length does not lead to the next entry.
   */
  private static boolean hasLaterEntry(byte[] bytes, int from, long last) {
    for (int offset = from; offset < bytes.length; offset++) {
      Entry entry = entryAt(bytes, offset);
      if (entry != null && entry.index > last) {
        return true;
      }
    }
    return false;
  }

  private static @Nullable Entry entryAt(byte[] bytes, int offset) {
    try {
      CodedInputStream in = CodedInputStream.newInstance(bytes, offset, bytes.length - offset);
      int length = in.readRawVarint32();
      int start = offset + in.getTotalBytesRead();
      if (length <= 0 || length > bytes.length - start - Integer.BYTES) {
        return null;
      }
      var checksum = new CRC32C();
      checksum.update(bytes, offset, start + length - offset);
      return (int) checksum.getValue() == ByteBuffer.wrap(bytes).getInt(start + length)
          ? new Entry(
              LogEntryProto.parseFrom(ByteBuffer.wrap(bytes, start, length)).getIndex(),
              start + length + Integer.BYTES)
          : null;
    } catch (IOException malformed) {
      return null;
    }
  }
}
