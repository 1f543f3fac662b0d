package io.roostkv.loadgen.check;

import static io.roostkv.loadgen.check.Report.Section.BREAKS;
import static io.roostkv.loadgen.check.Report.Section.CAUTION;
import static io.roostkv.loadgen.check.Report.Section.CHECKED;
import static io.roostkv.loadgen.check.Report.Section.UNCHECKED;
import static io.roostkv.loadgen.check.Report.spell;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;

/** Judges commands: by name from the source's statistics, and down to their options in samples. */
final class CommandCheck {
  private static final String STATISTIC = "cmdstat_";

  private static final int MAX_PATTERNS = 1000;

  private final EmbeddedRoost roost;
  private final Report report;
  private final Map<String, Long> calls = new TreeMap<>();
  private final CommandDocs sourceDocs;
  private final Set<String> reported = new HashSet<>();
  private final Set<String> provedInTrial = new HashSet<>();
  private final Set<String> triedPatterns = new HashSet<>();

  /** The {@code statistics} are the fields of the source's INFO commandstats. */
  CommandCheck(
      Map<String, String> statistics, CommandDocs sourceDocs, EmbeddedRoost roost, Report report) {
    this.sourceDocs = sourceDocs;
    this.roost = roost;
    this.report = report;
    statistics.forEach(
        (field, figures) -> {
          long count = Source.figure(figures, "calls");
          if (field.startsWith(STATISTIC) && count > 0) {
            calls.put(field.substring(STATISTIC.length()).toLowerCase(Locale.ROOT), count);
          }
        });
  }

  void checkStatistics() {
    calls.forEach(
        (command, count) -> {
          if (isForNodes(command)) {
            noteNodeCommand(command);
          } else if (!roost.has(command)) {
            reported.add(command);
            report.add(BREAKS, "Roost lacks %s (calls: %,d).", spell(command), count);
          } else if (roost.docs().hasSubcommands(command) && !sourceDocs.hasSubcommands(command)) {
            report.add(
                UNCHECKED,
                "The subcommands of %s (calls: %,d): the source does not count them apart, and Roost may lack them.",
                spell(command),
                count);
          }
        });
    if (!calls.isEmpty()) {
      report.add(
          CHECKED, "Commands called since the statistics were last reset: %,d.", calls.size());
    }
  }

  /** Judges a request by its name alone, which is all that a slow log's entry is sure to have. */
  Optional<String> checkName(List<String> words, String place) {
    String name = words.get(0).toLowerCase(Locale.ROOT);
    if (!sourceDocs.has(name) && !calls.containsKey(name) && !roost.has(name)) {
      // The new name of a renamed command is a secret.
      report.add(UNCHECKED, "A command %s whose name is unknown, or was renamed.", place);
      return Optional.empty();
    }
    String command = name;
    if (words.size() > 1
        && (sourceDocs.hasSubcommands(name) || roost.docs().hasSubcommands(name))) {
      command += "|" + words.get(1).toLowerCase(Locale.ROOT);
    }
    if (roost.has(command)) {
      return Optional.of(command);
    } else if (isForNodes(command)) {
      noteNodeCommand(sourceDocs.has(command) ? command : name);
    } else if (sourceDocs.has(command) || command.equals(name)) {
      breaks(command, "", place);
    } else if (!roost.has(name)) {
      breaks(name, "", place);
    } else if (words.get(1).equals(LuaSource.COMPUTED)) {
      report.add(UNCHECKED, "A subcommand of %s that is computed %s.", spell(name), place);
    } else if (!sourceDocs.hasSubcommands(name)) {
      // Nothing vouches that this word is a subcommand's name and not data, so it is not shown.
      report.add(BREAKS, "Roost lacks a subcommand of %s, used %s.", spell(name), place);
    }
    return Optional.empty();
  }

  /**
   * Judges a request and its options.
   *
   * @param words its words, with one character for each byte
   * @param place completes "used ..."
   */
  void checkRequest(List<String> words, String place) {
    checkName(words, place).ifPresent(command -> checkOptions(command, words, place));
  }

  /** Names the options that a short sample may have missed, and that would matter. */
  void noteUnseenOptions() {
    for (String command : calls.keySet()) {
      List<String> options =
          sourceDocs.argumentsOf(command).stream()
              .flatMap(Argument::flatten)
              .map(Argument::token)
              .filter(option -> isInDoubt(command, option))
              .distinct()
              .toList();
      if (roost.has(command) && !options.isEmpty()) {
        report.add(
            CAUTION,
            "%s is in use, and has options that Roost does not list: %s. The sample did not show them.",
            spell(command),
            String.join(", ", options));
      }
    }
  }

  private void checkOptions(String command, List<String> words, String place) {
    int start = command.contains("|") ? 2 : 1;
    for (int position : OptionFinder.find(sourceDocs.argumentsOf(command), words, start)) {
      String option = words.get(position).toUpperCase(Locale.ROOT);
      if (isInDoubt(command, option)) {
        if (roost.takesInTrial(command, words, position)) {
          provedInTrial.add(command + " " + option);
        } else {
          breaks(command, option, place);
        }
      } else if (command.equals("argrep") && option.equals("RE") && position + 1 < words.size()) {
        checkPattern(words.get(position + 1), place);
      }
    }
  }

  /** The two servers have different engines for regular expressions. */
  private void checkPattern(String pattern, String place) {
    if (triedPatterns.size() < MAX_PATTERNS
        && triedPatterns.add(pattern)
        && Source.isError(
            roost.call("ARGREP", "absent", "-", "+", "RE", pattern.getBytes(ISO_8859_1)))) {
      report.add(BREAKS, "Roost refuses a regular expression of ARGREP, used %s.", place);
    }
  }

  /** Only a cluster's node has these, and the embedded server is none. */
  private boolean isForNodes(String command) {
    return command.startsWith("cluster|") && !roost.has(command);
  }

  private void noteNodeCommand(String command) {
    report.add(UNCHECKED, "%s: see the differences in docs/cluster.md.", spell(command));
  }

  private boolean isInDoubt(String command, String option) {
    return !option.isEmpty()
        && Character.isLetter(option.charAt(0))
        && !roost.declares(command, option)
        && !reported.contains(command + " " + option)
        && !provedInTrial.contains(command + " " + option);
  }

  private void breaks(String command, String option, String place) {
    if (reported.add((command + " " + option).strip())) {
      String what = option.isEmpty() ? "" : "the option " + option + " of ";
      report.add(BREAKS, "Roost lacks %s%s, used %s.", what, spell(command), place);
    }
  }
}
