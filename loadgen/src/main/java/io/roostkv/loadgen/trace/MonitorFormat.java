package io.roostkv.loadgen.trace;

import io.roostkv.common.Quoting;
import io.roostkv.common.WordSplitter;
import io.roostkv.loadgen.stream.Op;
import io.roostkv.loadgen.stream.Request;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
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
        + Quoting.quote(request.copyOfKey())
        + (request.op() == Op.SET ? " \"\"" : "");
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
    byte[] line = text.clone();
    var words = new ArrayList<byte[]>();
    // MONITOR quotes every word, so a bare one means that something else has got into the line.
    var bare = new BitSet();
    boolean balances =
        WordSplitter.split(
            line,
            0,
            line.length,
            (offset, length) -> {
              bare.set(words.size(), text[offset] != '"');
              words.add(Arrays.copyOfRange(line, offset, offset + length));
            });
    return balances && bare.isEmpty() ? words : List.of();
  }
}
