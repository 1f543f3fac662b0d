package io.roostkv.loadgen.trace;

import static java.util.Objects.requireNonNullElse;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;

/** One column of a CSV or TSV file, or a plain list, which is a table of one column. */
final class ColumnFormat implements LineFormat {
  private static final String DELIMITERS = "\t;,|";
  private static final char NO_DELIMITER = '\n';
  private static final Pattern KEY_HEADING = Pattern.compile("(?i)keys?");
  private static final Pattern DELIMITER_LINE = Pattern.compile("(?i)\"?sep=(.)\"?");
  private static final Pattern PADDING = Pattern.compile("^[\\s\\h\\u200b]+|[\\s\\h\\u200b]+$");
  private static final int MOST_LINES_ABOVE_HEADER = 10;
  private static final int MOST_LINES_PER_ROW = 100;
  private static final int ROWS_COMPARED_WITH_HEADER = 20;
  private static final Pattern DIGIT = Pattern.compile("\\d");
  private static final Pattern NUMBER = Pattern.compile("[-+]?\\d[\\d.,:/ TZ+-]*");

  private final LineReader lines;
  private char delimiter = NO_DELIMITER;
  private int column;
  private int width = 1;
  private List<String> header = List.of();

  /** Finds the delimiter and the column, and consumes the lines up to and including the header. */
  ColumnFormat(LineReader lines, TraceOptions options, boolean isTable) throws IOException {
    this.lines = lines;
    String wanted = options.column();
    boolean byNumber = wanted != null && wanted.matches("[1-9]\\d{0,5}");
    Predicate<String> isHeading =
        wanted == null || byNumber
            ? KEY_HEADING.asMatchPredicate()
            : wanted.strip()::equalsIgnoreCase;
    String delimiters = options.format() == TraceOptions.Format.KEYS ? "" : statedDelimiters();
    LineReader.Line first = lines.peek(0);
    if (first == null
        || (!Boolean.FALSE.equals(options.header())
            && !byNumber
            && findHeader(delimiters, isHeading, isTable))) {
      return;
    }
    if (isTable) {
      delimiter = commonest(delimiters, first.text());
    }
    List<String> cells = cells(first, first.text());
    width = cells.size();
    column = wanted != null && byNumber ? Integer.parseInt(wanted) - 1 : 0;
    if (byNumber ? column >= width : wanted != null || width > 1) {
      throw lines.parseError(
          first.number(),
          "no column is called '"
              + requireNonNullElse(wanted, "key")
              + "': give --column with one of "
              + cells
              + ", or a number from 1 to "
              + width);
    }
    if (requireNonNullElse(
        options.header(),
        isHeading.test(cells.get(column)) || (byNumber && looksLikeHeader(cells)))) {
      header = cells;
      lines.next();
    }
  }

  @Override
  public List<KeyAccess> read(LineReader.Line line) throws IOException {
    List<String> cells = cells(line, wholeRow(line));
    if (cells.stream().allMatch(String::isEmpty) || (width > 1 && cells.equals(header))) {
      return List.of();
    }
    if (cells.size() < width || cells.stream().skip(width).anyMatch(cell -> !cell.isEmpty())) {
      throw lines.parseError(
          line.number(), "has " + cells.size() + " columns where the first row has " + width);
    }
    if (cells.get(column).isEmpty()) {
      throw lines.parseError(line.number(), "column " + (column + 1) + " has no key");
    }
    return List.of(KeyAccess.ofKey(lines.bytesOf(cells.get(column))));
  }

  /**
   * The possible delimiters: the one named by a first line such as {@code sep=;}, as in Excel, or
   * else all the usual ones.
   */
  private String statedDelimiters() throws IOException {
    LineReader.Line first = lines.peek(0);
    Matcher stated = DELIMITER_LINE.matcher(first == null ? "" : first.text().strip());
    if (!stated.matches()) {
      return DELIMITERS;
    }
    lines.next();
    return stated.group(1);
  }

  /**
   * Looks for the header row, and tells whether there is one. In a table it may follow a few title
   * lines. In a plain list only the first line is tried, since skipped lines would be keys.
   */
  private boolean findHeader(String delimiters, Predicate<String> isHeading, boolean isTable)
      throws IOException {
    LineReader.Line line;
    for (int ahead = 0;
        ahead <= (isTable ? MOST_LINES_ABOVE_HEADER : 0) && (line = lines.peek(ahead)) != null;
        ahead++) {
      delimiter = commonest(delimiters, line.text());
      List<String> cells = endsInsideQuotes(line.text()) ? List.of() : cells(line, line.text());
      int[] matches =
          IntStream.range(0, cells.size()).filter(i -> isHeading.test(cells.get(i))).toArray();
      if (matches.length > 1) {
        throw lines.parseError(
            line.number(),
            "several columns are called '"
                + cells.get(matches[0])
                + "': give --column with a number");
      }
      if (matches.length == 1 && (ahead == 0 || cells.size() > 1)) {
        column = matches[0];
        header = cells;
        width = cells.size();
        while (cells.get(width - 1).isEmpty()) {
          width--;
        }
        for (int taken = 0; taken <= ahead; taken++) {
          lines.next();
        }
        return true;
      }
    }
    delimiter = NO_DELIMITER;
    return false;
  }

  /**
   * Whether a first row holds names: none of its cells is a number, and one is called key, or lacks
   * the digits that all the cells below it have.
   */
  private boolean looksLikeHeader(List<String> first) throws IOException {
    var below = new ArrayList<List<String>>();
    LineReader.Line line;
    for (int ahead = 1;
        ahead <= ROWS_COMPARED_WITH_HEADER
            && (line = lines.peek(ahead)) != null
            && !endsInsideQuotes(line.text());
        ahead++) {
      below.add(cells(line, line.text()));
    }
    below.removeIf(row -> row.size() < first.size() || row.stream().allMatch(String::isEmpty));
    IntPredicate isName =
        i ->
            KEY_HEADING.matcher(first.get(i)).matches()
                || (!below.isEmpty()
                    && !first.get(i).isEmpty()
                    && Stream.of(DIGIT.asPredicate(), NUMBER.asMatchPredicate())
                        .anyMatch(
                            kind ->
                                !kind.test(first.get(i))
                                    && below.stream().allMatch(row -> kind.test(row.get(i)))));
    return first.stream().noneMatch(NUMBER.asMatchPredicate())
        && IntStream.range(0, first.size()).anyMatch(isName);
  }

  private String wholeRow(LineReader.Line line) throws IOException {
    String row = line.text();
    for (int count = 0; delimiter != NO_DELIMITER && endsInsideQuotes(row); count++) {
      LineReader.Line more = lines.next();
      if (more == null || count == MOST_LINES_PER_ROW) {
        throw lines.parseError(line.number(), "a quote is never closed");
      }
      row += "\n" + more.text();
    }
    return row;
  }

  /**
   * Whether a row ends inside a quoted cell. A quote in the middle of a cell is only a character.
   */
  private boolean endsInsideQuotes(String row) {
    boolean open = false;
    boolean mayOpen = true;
    for (int i = 0; i < row.length(); i++) {
      char next = row.charAt(i);
      if (next == '"' && (open || mayOpen)) {
        open = !open;
        mayOpen = true;
      } else if (!open && next != ' ') {
        mayOpen = next == delimiter;
      }
    }
    return open;
  }

  private List<String> cells(LineReader.Line line, String row) {
    if (delimiter == NO_DELIMITER) {
      String key = trim(row);
      boolean quoted = key.length() > 1 && key.startsWith("\"") && key.endsWith("\"");
      return List.of(quoted ? key.substring(1, key.length() - 1).replace("\"\"", "\"") : key);
    }
    CSVFormat format =
        CSVFormat.RFC4180.builder().setDelimiter(delimiter).setIgnoreSurroundingSpaces(true).get();
    try (CSVParser parser = CSVParser.parse(row, format)) {
      return parser.getRecords().get(0).stream().map(ColumnFormat::trim).toList();
    } catch (IOException | UncheckedIOException e) {
      throw lines.parseError(
          line.number(), "has text after a closing quote, or a quote that is never closed");
    }
  }

  private static String trim(String cell) {
    boolean plain =
        !cell.isEmpty()
            && cell.charAt(0) > ' '
            && cell.charAt(0) <= '~'
            && cell.charAt(cell.length() - 1) > ' '
            && cell.charAt(cell.length() - 1) <= '~';
    return plain ? cell : PADDING.matcher(cell).replaceAll("");
  }

  /** The delimiter that a row has most of, outside its quotes. */
  private static char commonest(String delimiters, String row) {
    String bare = row.replaceAll("\"[^\"]*\"", "");
    return (char)
        delimiters
            .chars()
            .filter(each -> bare.indexOf(each) >= 0)
            .boxed()
            .max(
                Comparator.comparingLong(each -> bare.chars().filter(next -> next == each).count()))
            .orElse((int) NO_DELIMITER)
            .intValue();
  }
}
