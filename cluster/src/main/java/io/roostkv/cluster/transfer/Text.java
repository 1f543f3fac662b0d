package io.roostkv.cluster.transfer;

import static java.util.Objects.requireNonNull;

import io.roostkv.client.Reply;
import io.roostkv.common.Quoting;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.util.Arrays;
import java.util.Locale;

/** Puts what servers and files hold into messages, where it must stay plain text. */
public final class Text {
  private static final int MAX_KEY_BYTES = 100;

  private Text() {}

  public static String ofKey(byte[] key) {
    return Quoting.quote(Arrays.copyOf(key, Math.min(key.length, MAX_KEY_BYTES)))
        + (key.length > MAX_KEY_BYTES ? "..." : "");
  }

  /** An error, without the arguments that it may quote. */
  public static String ofError(Reply error) {
    return printable(error.toString().replaceFirst("(?s),? with args beginning.*", ""));
  }

  public static String ofFailure(Throwable failure) {
    if (failure instanceof OutOfMemoryError) {
      return "a value does not fit this tool's heap. Raise it, as with JAVA_OPTS=-Xmx4g";
    } else if (failure instanceof UncheckedIOException unchecked) {
      return ofFailure(requireNonNull(unchecked.getCause()));
    }
    // The message of a file system's exception is often just the path.
    return printable(
        failure instanceof FileSystemException || failure.getMessage() == null
            ? failure.toString().replaceFirst("^[a-z.]+", "")
            : failure.getMessage());
  }

  public static String ofCount(long count, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", count, noun, count == 1 ? "" : "s");
  }

  public static String printable(String text) {
    return text.replaceAll("\\p{Cc}", "?");
  }
}
