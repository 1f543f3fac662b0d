package io.roostkv.loadgen.trace;

import com.github.luben.zstd.ZstdInputStream;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.GZIPInputStream;

/** Opens a plain, gzip or zstd stream, told apart by its first bytes. */
final class Compression {
  private static final int BUFFER_BYTES = 64 << 10;
  // Published traces are compressed with windows beyond the decoder's default limit.
  private static final int MAX_ZSTD_WINDOW_BITS = 31;

  private Compression() {}

  /** The decompressed bytes, as a stream that supports marks. */
  static InputStream open(InputStream file) throws IOException {
    InputStream in = new BufferedInputStream(file, BUFFER_BYTES);
    String start = LineReader.start(in);
    if (start.startsWith("1f8b")) {
      return new BufferedInputStream(new GZIPInputStream(in, BUFFER_BYTES), BUFFER_BYTES);
    } else if (start.matches("28b52ffd|5.2a4d18")) { // A frame, or a skippable one as pzstd writes.
      return new BufferedInputStream(zstd(in), BUFFER_BYTES);
    } else if (start.matches("fd377a58|425a683.")) {
      throw new IOException("xz and bzip2 are not read: decompress it, or pipe it in");
    }
    return in;
  }

  private static InputStream zstd(InputStream in) throws IOException {
    try {
      return new ZstdInputStream(in).setLongMax(MAX_ZSTD_WINDOW_BITS);
    } catch (LinkageError e) {
      throw new IOException(
          "zstd's native library does not load here: pipe it in from zstd -dc", e);
    }
  }
}
