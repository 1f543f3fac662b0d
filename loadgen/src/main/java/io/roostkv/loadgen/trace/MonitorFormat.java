package io.roostkv.loadgen.trace;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.roostkv.client.cli.Quoting;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The output of MONITOR, from redis-cli or a bare socket. As key accesses, a command that reads a
 * key becomes a GET, one that writes it a SET, and one that removes it a DEL.
 */
public final class MonitorFormat implements LineFormat {
  private static final Pattern START =
      Pattern.compile(
          "\\s*\\+?(?<seconds>\\d{1,12})[.,](?<fraction>\\d+) +\\[(?<database>\\d{1,9}) (?<client>.*?)] +(?=\")");
  private static final Pattern GREETING = Pattern.compile("\\s*\\+?OK\\s*");
  private static final String ESCAPED = "\n\r\t\b\7\"\\";
  private static final String ESCAPES = "nrtba\"\\";
  private static final int MICROS_DIGITS = 6;

  /** One line of a capture. The client of a command that a script has run is {@code lua}. */
  record CapturedCommand(long micros, int database, String client, List<byte[]> words) {}

  private final LineReader lines;
  private final Skipped skipped;

  MonitorFormat(LineReader lines, Skipped skipped) {
    this.lines = lines;
    this.skipped = skipped;
  }

  static boolean recognises(LineReader lines) throws IOException {
    LineReader.Vote commands = lines.vote(line -> START.matcher(line).lookingAt());
    if (commands.matching() > 0
        && !commands.isMajority()
        && !lines
            .vote(line -> START.matcher(line).lookingAt() || GREETING.matcher(line).matches())
            .isMajority()) {
      throw lines.parseError(
          1,
          "only "
              + commands.matching()
              + " of the first "
              + commands.seen()
              + " lines are MONITOR's: give --format monitor or --format keys");
    }
    return commands.matching() > 0;
  }

  /** A request as a line of such a file. Values are left out. */
  public static String line(Request request) {
    return "0.000000 [0 loadgen] \""
        + request.op().command()
        + "\" "
        + quote(request.copyOfKey())
        + (request.op() == Op.SET ? " \"\"" : "");
  }

  public static String quote(byte[] bytes) {
    return Quoting.quote(new String(bytes, ISO_8859_1));
  }

  @Override
  public List<KeyAccess> read(LineReader.Line line) {
    CapturedCommand command = parse(line);
    if (command == null) {
      return List.of();
    }
    var accesses = new ArrayList<KeyAccess>();
    RedisCommands.forEachKey(
        command.words,
        (effect, argument) ->
            accesses.add(
                new KeyAccess(
                    effect,
                    command.words.get(argument),
                    command.database,
                    command.micros,
                    Request.UNSPECIFIED,
                    Request.UNSPECIFIED)));
    if (accesses.isEmpty()) {
      skipped.add(
          RedisCommands.roleOf(command.words) == RedisCommands.Role.UNKNOWN
              ? unknown(command)
              : "commands without a key");
    }
    return accesses;
  }

  /** A line's command. A line that has none is counted, unless it is MONITOR's own OK. */
  @Nullable CapturedCommand parse(LineReader.Line line) {
    Matcher start = START.matcher(line.text());
    List<byte[]> words =
        start.lookingAt()
            ? words(lines.bytesOf(line.text().substring(start.end()).strip()))
            : List.of();
    if (words.isEmpty()) {
      if (!GREETING.matcher(line.text()).matches()) {
        skipped.badLine(line);
      }
      return null;
    }
    String micros =
        start.group("seconds")
            + (start.group("fraction") + "0".repeat(MICROS_DIGITS)).substring(0, MICROS_DIGITS);
    return new CapturedCommand(
        Long.parseLong(micros),
        Integer.parseInt(start.group("database")),
        start.group("client"),
        words);
  }

  /** How an unknown command is counted. */
  static String unknown(CapturedCommand command) {
    return "calls of the unknown command " + RedisCommands.text(command.words.get(0));
  }

  /** The quoted words, or none if the text is cut short or malformed. */
  private static List<byte[]> words(byte[] text) {
    var words = new ArrayList<byte[]>();
    ByteBuffer in = ByteBuffer.wrap(text);
    ByteBuffer word = ByteBuffer.allocate(text.length);
    try {
      while (in.hasRemaining()) {
        byte next = in.get();
        if (next == '"') {
          words.add(unquote(in, word.clear()));
        } else if (next != ' ') {
          return List.of();
        }
      }
      return words;
    } catch (BufferUnderflowException | IndexOutOfBoundsException | NumberFormatException e) {
      return List.of();
    }
  }

  private static byte[] unquote(ByteBuffer in, ByteBuffer word) {
    for (int next; (next = in.get()) != '"'; word.put((byte) next)) {
      if (next == '\\') {
        byte code = in.get();
        next =
            code == 'x'
                ? 16 * HexFormat.fromHexDigit(in.get()) + HexFormat.fromHexDigit(in.get())
                : ESCAPED.charAt(ESCAPES.indexOf(code));
      }
    }
    byte[] bytes = new byte[word.position()];
    word.get(0, bytes);
    return bytes;
  }
}
