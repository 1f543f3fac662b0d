package io.roostkv.server.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.FileInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.apache.commons.io.ByteOrderMark;
import org.apache.commons.io.input.BOMInputStream;

/** Reads and replaces the small files that people write. */
final class TextFiles {
  private static final int MAX_BYTES = 16 << 20;

  private TextFiles() {}

  /**
   * A file's text as UTF-8, without its byte-order mark. A file that has no mark of UTF-16 or
   * UTF-32 is returned as it is, since a password need not be valid UTF-8.
   */
  static byte[] read(Path file) {
    try (BOMInputStream in =
        BOMInputStream.builder()
            .setInputStream(new FileInputStream(file.toFile()))
            .setByteOrderMarks(
                ByteOrderMark.UTF_8,
                ByteOrderMark.UTF_16LE,
                ByteOrderMark.UTF_16BE,
                ByteOrderMark.UTF_32LE,
                ByteOrderMark.UTF_32BE)
            .get()) {
      byte[] bytes = in.readNBytes(MAX_BYTES + 1);
      if (bytes.length > MAX_BYTES) {
        throw new IllegalArgumentException(file + " is over the limit of " + MAX_BYTES + " bytes");
      }
      if (in.hasBOM() && !in.hasBOM(ByteOrderMark.UTF_8)) {
        bytes =
            Charset.forName(in.getBOMCharsetName())
                .newDecoder()
                .decode(ByteBuffer.wrap(bytes))
                .toString()
                .getBytes(UTF_8);
      }
      if (new String(bytes, ISO_8859_1).contains("\0")) {
        throw new IllegalArgumentException(
            file + " has a NUL byte, as UTF-16 without a byte-order mark does: save it as UTF-8");
      }
      return bytes;
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException(
          file + " is not in the encoding that its byte-order mark states: save it as UTF-8", e);
    } catch (IOException e) {
      throw new IllegalArgumentException("cannot read " + e.getMessage(), e);
    }
  }

  /** A file's lines, as {@link SettingText}. */
  static List<String> lines(Path file) {
    return SettingText.decode(read(file)).lines().toList();
  }

  /** Replaces a file atomically and durably, and keeps its permissions. */
  static void replace(Path file, byte[] content) throws IOException {
    Path real = file.toRealPath();
    Path fresh = Files.createTempFile(real.getParent(), "roost", ".conf");
    try {
      Files.write(fresh, content, StandardOpenOption.WRITE, StandardOpenOption.SYNC);
      if (Files.getFileStore(real).supportsFileAttributeView("posix")) {
        Files.setPosixFilePermissions(fresh, Files.getPosixFilePermissions(real));
      }
      Files.move(fresh, real, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(fresh);
    }
    // Otherwise a power cut could bring back the old file, with a password that has been replaced.
    try (FileChannel folder = FileChannel.open(requireNonNull(real.getParent()))) {
      folder.force(true);
    }
  }
}
