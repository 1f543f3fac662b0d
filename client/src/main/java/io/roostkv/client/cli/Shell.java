package io.roostkv.client.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.roostkv.client.RoostException;
import io.roostkv.common.Quoting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jline.reader.Candidate;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.UserInterruptException;
import org.jline.reader.impl.DefaultHighlighter;
import org.jline.reader.impl.DefaultParser;
import org.jline.reader.impl.history.DefaultHistory;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;
import org.jline.utils.AttributedString;
import org.jline.utils.InfoCmp;

/** The interactive shell: line editing, history, completion and hints. */
final class Shell {
  private static final Pattern SECRET =
      Pattern.compile(
          "(?is)(auth|hello .*auth|migrate .*auth2?|acl (setuser|dryrun)|(config|sentinel) .*(pass|auth)\\S*)( .*)?");

  private final CliSession session;
  private final CommandDocs commandDocs;

  Shell(CliSession session) {
    this.session = session;
    this.commandDocs = new CommandDocs(session.connection().call("COMMAND", "DOCS"));
  }

  /**
   * Whether a line may contain a password, and so must stay out of the history. A line with
   * unbalanced quotes is checked with its quotes removed.
   */
  static boolean holdsSecret(String line) {
    String words =
        Quoting.split(line)
            .map(split -> String.join(" ", split))
            .orElseGet(() -> line.replaceAll("[\"']", "").strip().replaceAll("\\s+", " "));
    return SECRET.matcher(words).matches();
  }

  void run() throws IOException {
    try (Terminal terminal = TerminalBuilder.builder().encoding(UTF_8).dumb(true).build()) {
      LineReader reader = reader(terminal);
      Thread shell = Thread.currentThread();
      terminal.handle(Terminal.Signal.INT, signal -> shell.interrupt());
      while (true) {
        try {
          String line = reader.readLine(session.prompt().replace("%", "%%")).strip();
          if (line.matches("(?i)quit|exit")) {
            return;
          } else if (line.equalsIgnoreCase("clear")) {
            terminal.puts(InfoCmp.Capability.clear_screen);
            terminal.flush();
          } else if (line.matches("(?is)help( .*)?")) {
            session.print(commandDocs.help(line.substring("help".length()).strip()));
          } else {
            session.runLine(Quoting.asBytes(line));
          }
        } catch (RoostException e) {
          session.print(Thread.interrupted() ? "" : "Error: " + e.getMessage());
        } catch (UserInterruptException e) {
          if (e.getPartialLine().isEmpty()) {
            return;
          }
        } catch (EndOfFileException e) {
          return;
        }
      }
    }
  }

  private LineReader reader(Terminal terminal) {
    LineReaderBuilder builder =
        LineReaderBuilder.builder()
            .terminal(terminal)
            .parser(new DefaultParser().escapeChars(new char[0]))
            .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true)
            .option(LineReader.Option.CASE_INSENSITIVE, true)
            .completer(
                (reader, line, candidates) ->
                    commandDocs
                        .completions(line.words().subList(0, line.wordIndex()))
                        .forEach(word -> candidates.add(new Candidate(word))))
            .highlighter(
                new DefaultHighlighter() {
                  @Override
                  public AttributedString highlight(LineReader reader, String line) {
                    String hint = commandDocs.hint(Quoting.split(line).orElse(List.of()));
                    reader.setTailTip(hint.isEmpty() || line.endsWith(" ") ? hint : " " + hint);
                    return super.highlight(reader, line);
                  }
                })
            .history(
                new DefaultHistory() {
                  @Override
                  public void add(Instant time, String line) {
                    if (!holdsSecret(line)) {
                      super.add(time, line);
                    }
                  }
                });
    historyFile().ifPresent(file -> builder.variable(LineReader.HISTORY_FILE, file));
    LineReader reader = builder.build();
    reader.setAutosuggestion(LineReader.SuggestionType.TAIL_TIP);
    return reader;
  }

  /**
   * The history file, created readable only by its owner because commands contain data. If it
   * cannot be created, the result is empty and history is kept only in memory.
   */
  private static Optional<Path> historyFile() {
    Path file =
        Path.of(
            System.getenv().getOrDefault("HOME", System.getProperty("user.home")),
            ".roost_history");
    try {
      return Optional.of(
          Files.exists(file)
              ? file
              : Files.createFile(
                  file,
                  PosixFilePermissions.asFileAttribute(
                      PosixFilePermissions.fromString("rw-------"))));
    } catch (IOException | UnsupportedOperationException e) {
      return Optional.empty();
    }
  }
}
