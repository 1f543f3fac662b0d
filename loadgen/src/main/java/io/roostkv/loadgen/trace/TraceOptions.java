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
    KEYS("keys"),
    CSV("csv"),
    MONITOR("monitor"),
    TWITTER("twitter"),
    CACHELIB("cachelib"),
    ORACLE_GENERAL("oracleGeneral");

    private final String label;

    Format(String label) {
      this.label = label;
    }

    /** The name that {@code --format} takes. */
    @Override
    public String toString() {
      return label;
    }
  }
}
