package io.roostkv.loadgen.trace;

import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Meta's key-value traces, as CacheBench's {@code KVReplayGenerator} reads them. A header names the
 * columns, whose order differs between the published sets. Only {@code key}, {@code op} and {@code
 * size} are required. A row stands for {@code op_count} requests, and times are in seconds.
 */
final class CacheLibFormat implements LineFormat {
  private static final List<String> DEFAULT_COLUMNS =
      List.of("key", "op", "size", "op_count", "key_size", "ttl");
  private static final List<String> REQUIRED_COLUMNS = DEFAULT_COLUMNS.subList(0, 3);

  private static final List<String> DELIMITERS = List.of(",", ";", "\t");

  private final LineReader lines;
  private final Skipped skipped;
  private List<String> columns = DEFAULT_COLUMNS;
  private String delimiter = ",";
  private boolean hasHeader;

  CacheLibFormat(LineReader lines, Skipped skipped) {
    this.lines = lines;
    this.skipped = skipped;
  }

  static boolean recognises(LineReader lines) throws IOException {
    var format = new CacheLibFormat(lines, new Skipped());
    return lines
        .vote(line -> format.takeHeader(line) || !format.parse(line).isEmpty())
        .isMajority();
  }

  @Override
  public List<KeyAccess> read(LineReader.Line line) {
    List<KeyAccess> accesses = parse(line.text());
    // A set comes in several files, which may have been joined with their headers.
    if (accesses.isEmpty() && !takeHeader(line.text())) {
      skipped.badLine(line);
    }
    return accesses;
  }

  /** A spreadsheet may have saved the file with quotes, or with another delimiter. */
  private boolean takeHeader(String row) {
    for (String tried : DELIMITERS) {
      List<String> names =
          Stream.of(row.toLowerCase(Locale.ROOT).split(tried, -1))
              .map(name -> unquoted(name).replace(' ', '_'))
              .toList();
      if (names.containsAll(REQUIRED_COLUMNS)) {
        columns = names;
        delimiter = tried;
        hasHeader = true;
        return true;
      }
    }
    return false;
  }

  private static String unquoted(String cell) {
    return cell.replace("\"", "").strip();
  }

  private List<KeyAccess> parse(String row) {
    String[] cells = row.split(delimiter, -1);
    boolean whole =
        hasHeader
            ? cells.length >= columns.size()
            : cells.length >= REQUIRED_COLUMNS.size() && cells.length <= columns.size();
    Op op = whole ? opOf(cell(cells, "op")) : null;
    if (op == null) {
      return List.of();
    }
    try {
      long seconds = number(cells, "op_time", Request.UNSPECIFIED);
      var access =
          new KeyAccess(
              op,
              CacheTraceRow.padded(lines.bytesOf(cell(cells, "key")), number(cells, "key_size", 0)),
              Request.UNSPECIFIED,
              seconds == Request.UNSPECIFIED ? seconds : seconds * CacheTraceRow.MICROS_PER_SECOND,
              CacheTraceRow.number(cell(cells, "size")),
              CacheTraceRow.ttlOf(op, number(cells, "ttl", Request.UNSPECIFIED)));
      return Collections.nCopies(Math.toIntExact(number(cells, "op_count", 1)), access);
    } catch (NumberFormatException | ArithmeticException e) {
      return List.of();
    }
  }

  private long number(String[] cells, String column, long otherwise) {
    String cell = cell(cells, column);
    return cell.isEmpty() ? otherwise : CacheTraceRow.number(cell);
  }

  private String cell(String[] cells, String column) {
    int index = columns.indexOf(column);
    return index < 0 || index >= cells.length ? "" : unquoted(cells[index]);
  }

  private static @Nullable Op opOf(String operation) {
    return switch (operation) {
      case "GET", "GET_LEASE" -> Op.GET_FOREIGN;
      case "SET", "SET_LEASE" -> Op.SET;
      case "DELETE" -> Op.DEL;
      default -> null;
    };
  }
}
