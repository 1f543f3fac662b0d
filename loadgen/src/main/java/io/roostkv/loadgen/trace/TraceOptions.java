package io.roostkv.loadgen.trace;

import org.jspecify.annotations.Nullable;

/**
 * How to read a file. An option that is null is detected from the file.
 *
 * @param column a CSV column's name, or its number from 1
 * @param header whether the first row holds names and no key
 * @param encoding a character set's name, or "bytes" to take the file as it is
 */
public record TraceOptions(
    @Nullable Format format,
    @Nullable String column,
    @Nullable Boolean header,
    @Nullable String encoding) {

  /** The kinds of file. */
  public enum Format {
    KEYS,
    CSV,
    MONITOR
  }
}
